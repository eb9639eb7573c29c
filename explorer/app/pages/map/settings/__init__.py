"""The controls of the method and its settings, which always show what is in use."""
