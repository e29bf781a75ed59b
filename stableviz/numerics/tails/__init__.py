"""Small probabilities and densities, as logarithms with all digits. See docs/explanation/tails.md."""
