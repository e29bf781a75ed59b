"""The processes: `LevyProcess` in `base`, and one module for each family or operator."""
