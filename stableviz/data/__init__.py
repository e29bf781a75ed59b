"""Reading a series from a file, and fitting a process to it. See docs/reference/files.md."""
