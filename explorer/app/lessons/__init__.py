"""Guided lessons: their files, and the numbers in their texts."""
