"""The Positive definite page."""
