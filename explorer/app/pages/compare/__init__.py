"""The Compare page: all methods on one split."""
