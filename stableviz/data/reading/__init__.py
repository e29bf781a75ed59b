"""Reading a series from a file. See docs/reference/files.md."""
