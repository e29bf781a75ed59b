"""The speed of the families other than the stable one, in multiples of the yardstick S.

    python -m benchmarks.families

The processes are those of the seeded sweep, so their parameters span several decades.
"""

from functools import partial
from itertools import product

import numpy as np
from scipy.stats import norminvgauss

import stableviz as sv
from benchmarks.core import in_yardsticks, report, report_spread, rng, seconds
from harness.sweep import FAMILIES, family_position

POSITIONS = 40


def supremum_curves() -> None:
    """Each curve has 200 points, from 0 to about the 99% quantile of |X_T|.

    The default tolerance also gives seven digits to the curve's small probabilities, and 1e-8 does not.
    """
    for tol, family in product((1e-12, 1e-8), FAMILIES[1:]):
        generator, ratios = np.random.default_rng(0), []
        for _ in range(POSITIONS):
            X, T = family_position(generator, family)
            levels = np.linspace(0, np.abs(X.marginal(T, tol=1e-4).ppf([0.01, 0.99])).max(), 200)
            ratios.append(in_yardsticks(partial(X.supremum(T, tol=tol).evaluate, "cdf", levels)))
        report_spread(f"{family}: supremum cdf at {tol:g}", ratios)


def nig_beside_scipy() -> None:
    x = np.linspace(-0.8, 0.5, 200)

    def ours() -> None:
        sv.models.nig(15 + 1e-11 * rng.random(), -5, 0.5).marginal(1).cdf(x)

    ratios = [seconds(lambda: norminvgauss.cdf(x, 7.5, -2.5, 0, 0.5)) / seconds(ours, 3) for _ in range(11)]
    report("NIG cdf, 200 points: SciPy's time over ours", f"{np.median(ratios):.1f}")


if __name__ == "__main__":
    supremum_curves()
    nig_beside_scipy()
