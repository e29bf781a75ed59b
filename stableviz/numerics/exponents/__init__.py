"""The characteristic exponent ψ of each family and operator, behind one interface."""

from stableviz.numerics.exponents.stable import Exponent

__all__ = ["Exponent"]
