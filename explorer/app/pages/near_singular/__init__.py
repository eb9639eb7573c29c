"""The Near-singular page."""
