"""The figures of the contour laboratory."""
