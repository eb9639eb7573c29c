"""The results that a user holds, as the HoloViews objects of `explorer.plot` and of the report."""
