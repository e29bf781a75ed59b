"""Truth from outside the package, for ordinary parameters. It uses none of its exponents or contours."""

import math

import numpy as np
from numpy.polynomial import Polynomial


def textbook_psi(X, xi):
    """The exponent of a process as the books print it, for Re ξ > 0, or for a clock at Im ξ > 0."""
    kind, s = type(X).__name__, -1j * xi
    if kind == "Sum":
        return sum(textbook_psi(part, xi) for part in X.parts)
    if kind == "Subordinated":
        return textbook_psi(X.clock, 1j * textbook_psi(X.process, xi))
    if kind in ("StableProcess", "TemperedStableProcess"):
        jumps, a = 0, X.alpha
        for c, side, t in ((X.c_plus, "plus", s), (X.c_minus, "minus", -s)):
            rate = getattr(X, f"lambda_{side}", 0)
            if c and a:
                power = rate**a * np.expm1(a * _log1p(t / rate)) if rate else t**a
                jumps = jumps - c * math.gamma(-a) * power
            elif c:
                jumps = jumps + c * _log1p(t / rate)
    elif kind == "NormalInverseGaussian":
        gamma, excess = math.sqrt(X.alpha**2 - X.beta**2), xi * xi + 2 * X.beta * s
        jumps = X.delta * excess / (np.sqrt(gamma**2 + excess) + gamma)
    elif kind == "VarianceGamma":
        jumps = _log1p(X.nu * (X.theta * s + X.sigma**2 * xi * xi / 2)) / X.nu
    elif kind == "Kou":
        jumps = (
            X.rate * s * (X.p / (X.eta_plus + s) - (1 - X.p) / (X.eta_minus - s)) + X.sigma**2 * xi * xi / 2
        )
    else:
        jumps = getattr(X, "sigma", 0) ** 2 * xi * xi / 2
    return jumps + X.mu * s


def _log1p(w):
    """NumPy's loses the digits of a small complex argument."""
    return np.log1p(2 * w.real + np.abs(w) ** 2) / 2 + 1j * np.angle(1 + w)


def blurred_cdf(X, T, levels, blur):
    """P[X_T + blur·N ≤ level] for a standard normal N, by Gil-Pelaez's integral along the real axis.

    None if the integrand has too many oscillations before it dies.
    """
    probes = np.geomspace(1e-3, 1e9, 200)
    psi = T * textbook_psi(X, probes + 0j) + (blur * probes) ** 2 / 2
    last = int(np.argmax(psi.real > 32))
    turns = probes[last] * np.abs(levels).max() + np.abs(psi[: last + 1]).max()
    if psi.real[last] <= 32 or turns > 1e4:
        return None
    edges = probes[last] * np.union1d(0.6 ** np.arange(130), np.linspace(0, 1, int(turns / 4) + 10))
    nodes, weights = np.polynomial.legendre.leggauss(14)
    xi = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    terms = np.exp(-T * textbook_psi(X, xi + 0j) - (blur * xi) ** 2 / 2 - 1j * np.outer(levels, xi)).imag / xi
    return 0.5 - terms @ np.outer(np.diff(edges), weights / 2).ravel() / math.pi


def supremum_transform(X, T, s):
    """E exp(−s·sup over [0, T]), by Baxter and Donsker's integral along the real axis."""
    eta = s * np.exp(np.arange(-56, 30, 0.015))
    psi = textbook_psi(X, eta + 0j)

    def at_exponential_time(q):
        right, left = _log1p(psi / q) / (1j * s - eta), _log1p(psi.conj() / q) / (1j * s + eta)
        return np.exp(0.015 * s / (2 * math.pi) * (right - left).sum(keepdims=True))

    return inverted(at_exponential_time, T, terms=36)[0]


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
        sums = np.cumsum((-1.0) ** k[:, None] * values, axis=0)[-min(terms // 2, 40) :]
        while len(sums) > 1:
            sums = (sums[1:] + sums[:-1]) / 2
        return np.exp(A / 2) / t * sums[0]

    return series(T) - np.exp(-17.0) * series(3 * T)
