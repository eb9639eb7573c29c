"""The web server: whom it lets in, and what it does when they leave."""
