"""Truth from outside the package, for ordinary parameters. It uses none of its exponents or contours."""

import numpy as np
from numpy.polynomial import Polynomial


def rational_supremum_sf(parts, T, levels):
    """P[sup over [0, T] > level] for a sum of Kou processes, from its exact Wiener-Hopf factor.

    q − ln E exp(sX₁) is a ratio of polynomials. Its roots β with Re β > 0 and its poles η give
    E exp(−sM) = Π β/(β + s) · Π (η + s)/η, so the tail is a finite sum of exponentials (Kou and Wang, 2003).
    """
    s, up = Polynomial([0, 1]), np.array([X.eta_plus for X in parts if X.rate * X.p])
    jumps = [(X.rate * X.p, X.eta_plus - s) for X in parts]
    jumps = [each for each in jumps + [(X.rate * (1 - X.p), -X.eta_minus - s) for X in parts] if each[0]]
    below = np.prod([Polynomial([1]), *(pole for _, pole in jumps)])
    above = sum(X.sigma**2 / 2 * s**2 + X.mu * s for X in parts) * below
    above += sum(rate * s * (below // pole) for rate, pole in jumps)

    def tail(q):
        whole = above - q * below
        roots = whole.roots()
        for _ in range(2):
            roots = roots - whole(roots) / whole.deriv()(roots)
        roots = roots[np.argsort(-roots.real)[: len(up) + 1]]
        others = 1 - roots[:, None] / roots + np.eye(len(roots))
        weights = (1 - roots[:, None] / up).prod(axis=1) / others.prod(axis=1)
        return weights @ np.exp(-np.outer(roots, levels))

    return inverted(tail, T)


def inverted(at_exponential_time, T, terms=400):
    """From the value at exponential times to that at T, by Abate and Whitt's series with Euler's summation.

    The first aliased copy, which is e^(−A) times the value at 3T, is subtracted. About 1e-11 is left.
    """

    def series(t):
        A, k = 17.0, np.arange(terms + 1)
        q = (A / 2 + 1j * np.pi * k) / t
        values = np.array([(at_exponential_time(each) / each).real for each in q])
        values[0] /= 2
        sums = np.cumsum((-1.0) ** k[:, None] * values, axis=0)[-40:]
        while len(sums) > 1:
            sums = (sums[1:] + sums[:-1]) / 2
        return np.exp(A / 2) / t * sums[0]

    return series(T) - np.exp(-17.0) * series(3 * T)
