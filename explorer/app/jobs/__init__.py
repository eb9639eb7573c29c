"""Work off the event loop: jobs, the turns that they take, and their limits."""
