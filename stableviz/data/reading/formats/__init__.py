"""From a file's bytes to its sheets. Each module reads one format, and `detect` chooses between them."""
