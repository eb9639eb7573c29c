"""The Panel app. At this level are the shell around the pages, a visitor's state, and links."""
