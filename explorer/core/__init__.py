"""Geometry, observations, variograms and scores: arrays in, frozen results out."""
