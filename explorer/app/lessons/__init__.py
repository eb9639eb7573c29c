"""Guided lessons: their files, the numbers in their texts, and their card in the sidebar."""
