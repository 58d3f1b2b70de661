"""Judge a page of working, line by line."""
