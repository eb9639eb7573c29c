"""The charts of the papers' pages, and of the two pages that teach the basics."""
