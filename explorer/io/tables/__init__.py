"""From a table to observations: the roles of its columns, the rows that count, and what looks wrong."""
