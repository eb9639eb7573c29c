"""The D-norm page."""
