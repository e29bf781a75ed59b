"""The processes: `LevyProcess` in `base`, and one module for each family or operator."""

import stableviz.numerics.stable.routes  # noqa: F401 - it registers the stable family's own routes
