"""Results as files: tables, grids, pictures, a report, and what repeats the run."""
