"""Laboratory results that are not plain measurements: non-detects, over-limits and qualifiers.

`notation` reads them from a cell, and `qualifiers` from a column beside the results. `results`
joins the two, and `censoring` puts numbers in the place of limits. `certificates` knows the rows
that state those limits.
"""
