"""The controls that choose and read the data, which every page shares."""
