"""How work is run: the cache, compiled loops, threads, Dask tasks, progress and budgets."""
