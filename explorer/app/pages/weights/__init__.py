"""The page of the first lesson: a few points, and the weights that kriging gives them."""
