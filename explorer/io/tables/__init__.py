"""From a table to observations: which column is which, which rows count, and what looks wrong."""
