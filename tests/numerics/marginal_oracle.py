"""Zolotarev's integral in its textbook form (Nolan, 1997), in multiprecision."""

from itertools import pairwise

import mpmath as mp


def exact_marginal(alpha, beta, drift, x):
    """(cdf, sf, pdf) of the S1 law with scale 1, for x away from the drift and, at α = 1, β ≠ 0."""
    with mp.workdps(70):
        alpha, beta, z = mp.mpf(alpha), mp.mpf(beta), mp.mpf(x) - mp.mpf(drift)
        if (beta if alpha == 1 else z) < 0:
            sf, cdf, pdf = _right_side(alpha, -beta, -z)
        else:
            cdf, sf, pdf = _right_side(alpha, beta, z)
        return float(cdf), float(sf), float(pdf)


def _right_side(alpha, beta, z):
    if alpha < 1 and beta == -1:
        return 1, 0, 0
    if alpha == 1:
        start, slope = mp.pi / 2, mp.pi / (2 * beta)

        def log_g(theta):
            arm = mp.pi / 2 + beta * theta
            return -slope * z + mp.log(2 * arm / mp.pi / mp.cos(theta)) + arm * mp.tan(theta) / beta
    else:
        start, slope = mp.atan(beta * mp.tan(mp.pi * alpha / 2)) / alpha, alpha / (alpha - 1) / z
        shift = (alpha * mp.log(z) + mp.log(mp.cos(alpha * start))) / (alpha - 1)

        def log_g(theta):
            cosine = mp.cos(theta)
            ratio = mp.log(cosine / mp.sin(alpha * (start + theta)))
            return (
                shift
                + alpha / (alpha - 1) * ratio
                + mp.log(mp.cos(alpha * start + (alpha - 1) * theta) / cosine)
            )

    survived, lost, density = _integrals(log_g, -start, mp.pi / 2)
    below, above = (lost, survived) if alpha > 1 else (survived, lost)
    return (mp.pi / 2 - start + below) / mp.pi, above / mp.pi, abs(slope) * density / mp.pi


def _integrals(log_g, low, high):
    """∫ e^−g, ∫ 1 − e^−g and ∫ g e^−g, by Gauss-Legendre panels split until ln g and g vary little."""
    rule = mp.calculus.quadrature.GaussLegendre(mp.mp).get_nodes(-1, 1, 3, 100)

    def at(t):
        share = 1 / (1 + mp.exp(-t))
        return mp.exp(max(min(log_g(low + (high - low) * share), 7), -130)), (high - low) * share * (
            1 - share
        )

    edges = [(mp.mpf(t), at(t)[0]) for t in (*range(-110, -10, 4), *range(-10, 10), *range(10, 111, 4))]
    panels = list(pairwise(edges))
    least = min(g for _, g in edges)
    sums = [0, 0, 0]
    while panels:
        (a, g_a), (b, g_b) = first, last = panels.pop()
        small, large = sorted((g_a, g_b))
        rough = large - small > 4 or large > small * (4 if large > 1e-3 else 1e3)
        if rough and small < least + 120:
            middle = ((a + b) / 2, at((a + b) / 2)[0])
            panels += [(first, middle), (middle, last)]
            continue
        for node, weight in rule:
            g, jacobian = at((a + b) / 2 + (b - a) / 2 * node)
            for k, kernel in enumerate((mp.exp(-g), -mp.expm1(-g), g * mp.exp(-g))):
                sums[k] += weight * jacobian * (b - a) / 2 * kernel
    return sums
