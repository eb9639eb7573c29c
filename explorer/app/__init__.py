"""The Panel app: a shell, per-visitor state, and a module for each page."""
