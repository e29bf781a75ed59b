"""The likelihood of each family that can be fitted."""
