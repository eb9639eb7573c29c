"""Why the fixed rank fit can return an impossible covariance, and how it is repaired."""
