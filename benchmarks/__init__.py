"""Measurements of speed, memory and accuracy. The targets for them are stated here alone."""
