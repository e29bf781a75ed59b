"""Two jobs that share little: `reading` a series from a file, and `fitting` a process to it."""
