"""Work off the event loop: jobs, their turns and limits, and the stores that start them."""
