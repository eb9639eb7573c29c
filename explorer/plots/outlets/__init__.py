"""The description of a figure outside the app: as HoloViews elements, as a file, and as numbers.

`saving` and `numbers` are quick to import. The other modules, but for `labels`, load HoloViews.
"""
