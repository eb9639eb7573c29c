"""What joins results, files and figures: a finished run, its HTML report, and views in a notebook.

`import explorer` loads this folder, so it imports the plots only when it draws.
"""
