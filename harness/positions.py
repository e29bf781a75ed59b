"""Seeded slider positions, and levels that probe the hard places of each."""

import numpy as np

import stableviz as sv


def random_position(rng: np.random.Generator) -> tuple[sv.StableProcess, float]:
    """A process and a time from the sliders' ranges. A third have α within 0.05 of 1."""
    kind = rng.random()
    alpha = 1.0 if kind < 0.05 else rng.uniform(0.95, 1.05) if kind < 1 / 3 else rng.uniform(0.1, 1.99)
    intensities = np.exp(rng.uniform(np.log(1e-3), np.log(2), 2))
    if rng.random() < 0.25:
        intensities[rng.integers(2)] = 0
    mu = 0.0 if rng.random() < 0.15 else rng.uniform(-2, 2)
    T = float(np.exp(rng.uniform(np.log(0.004), np.log(10))))
    return sv.StableProcess(round(alpha, int(rng.integers(2, 4))), *intensities, mu), T


def probing_distances(X: sv.StableProcess, T: float, rng: np.random.Generator, count: int = 12) -> np.ndarray:
    """Positive lengths: over many decades, across the bulk, and ever closer to the drift's front."""
    centre, scale = X._exponent.bulk(T)
    size = max(abs(centre), scale)
    lengths = np.concatenate(
        [
            size * np.exp(rng.uniform(-8, 6, count // 3) / min(X.alpha, 1) ** 0.7),
            size * rng.uniform(0, 2, count // 4),
            np.abs(abs(centre) + 2 * scale * rng.normal(size=count // 4)),
            abs(X.mu * T) * (1 + rng.choice([-1, 1], count // 6) * 10 ** rng.uniform(-10, -1, count // 6)),
        ]
    )
    return np.where(lengths > 0, lengths, size)
