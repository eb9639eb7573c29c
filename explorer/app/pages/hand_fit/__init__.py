"""The page of the second lesson: a variogram fitted by hand."""
