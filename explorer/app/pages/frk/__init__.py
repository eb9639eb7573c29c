"""The Fixed rank page."""
