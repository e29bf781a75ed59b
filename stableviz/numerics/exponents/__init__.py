"""The characteristic exponent ψ of each family and operator, behind the one interface `Exponent`."""

from stableviz.numerics.exponents.interface import Exponent, Jumps

__all__ = ["Exponent", "Jumps"]
