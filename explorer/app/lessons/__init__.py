"""Guided lessons: their files, the numbers in their texts, their contents page and their stage."""
