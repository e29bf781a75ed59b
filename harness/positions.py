"""Seeded slider positions, and levels that probe the hard places of each."""

import math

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


def ordinary_position(rng: np.random.Generator, family: str) -> tuple[sv.LevyProcess, float]:
    """A process such as a fit to prices or a textbook gives, and a horizon from a day to ten years."""

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def stable(low=1.1):
        return sv.StableProcess.from_scipy(
            rng.uniform(low, 1.95), rng.uniform(-0.9, 0.9), 0, between(0.05, 0.4)
        )

    def tempered():
        alpha, rates = rng.uniform(0.1, 1.7), np.array([between(3, 50), between(2, 30)])
        intensity = between(0.1, 0.5) ** 2 / (math.gamma(2 - alpha) * np.sum(rates ** (alpha - 2)))
        X = sv.TemperedStableProcess(alpha, intensity, intensity, *rates)
        return X + sv.Drift(-X.marginal(1).mean()) if alpha > 1 else X

    def gamma_clock():
        rate = between(1, 20)
        return sv.TemperedStableProcess(0, rate, 0, rate, 0)

    steepness = between(5, 60)
    X = {
        "stable": lambda: stable(0.5),
        "tempered": tempered,
        "stable_brownian": lambda: stable(0.7) + sv.BrownianMotion(between(0.05, 0.4)),
        "two_stable": lambda: stable() + stable(0.6),
        "clock": lambda: stable().subordinate(gamma_clock()),
        "nig": lambda: sv.models.nig(steepness, steepness * rng.uniform(-0.7, 0.3), between(0.1, 1.5)),
        "variance_gamma": lambda: sv.models.variance_gamma(
            between(0.08, 0.4), rng.uniform(-0.4, 0.1), between(0.03, 1)
        ),
        "kou": lambda: sv.models.kou(
            between(0.05, 0.4), between(0.1, 20), rng.uniform(0.1, 0.9), between(3, 60), between(2, 60)
        ),
    }[family]()
    return X + sv.Drift(rng.uniform(-0.3, 0.5)), between(1 / 252, 10)
