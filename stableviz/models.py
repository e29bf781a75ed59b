"""Four named models from finance, in their usual parametrisations."""

from stableviz.processes.models import cgmy, kou, nig, variance_gamma

__all__ = ["cgmy", "kou", "nig", "variance_gamma"]
