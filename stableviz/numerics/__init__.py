"""Exponent, contours, schemes, Wiener-Hopf factors, exponential sums and Laplace inversion."""
