"""What pages are made of: widgets, plain text, and the canvas with what is drawn on it."""
