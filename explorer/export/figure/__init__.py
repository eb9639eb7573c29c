"""Pictures drawn by Matplotlib: one large map fit for a report (`page`), and an overview."""
