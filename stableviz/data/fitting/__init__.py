"""Fitting a process to increments by maximum likelihood. See docs/explanation/fitting.md."""

from stableviz.data.fitting.fits import Fit

__all__ = ["Fit"]  # Pickles from earlier releases look for it here.
