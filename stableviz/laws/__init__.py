"""The laws of the process, its extrema and their functionals."""
