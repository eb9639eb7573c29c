"""Surveys along tracks or rows: finding them, and the error that one track's readings share."""
