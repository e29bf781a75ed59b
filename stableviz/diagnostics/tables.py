"""The paper's eight tables, recomputed."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess

TABLES = range(1, 9)
SAMPLES = 100_000
_BETA, _SCALE = -0.2, 0.2  # the paper does not state its scale; this one reproduces it
_GAVER_ERROR = 1e-7  # Tables 3 to 5 come from Gaver's rule, whose own error there is below this
_SIMULATED, _SEED = 3, 1


@dataclass(frozen=True, eq=False)
class TableRow:
    """One process's entries in a table: P[sup ≤ a2], or P[X_T ≤ a1, sup > a2] where `a1` is given.

    Table 3 also has a Monte Carlo estimate, with its standard error.
    """

    table: int
    process: StableProcess
    T: float
    a1: Reals | None
    a2: Reals
    printed: Reals
    value: Reals
    error: Reals
    simulated: Reals | None = None
    standard_error: Reals | None = None

    @property
    def difference(self) -> Reals:
        return self.printed - self.value

    @property
    def wrong(self) -> bool:
        """Whether the printed values are further off than the paper's own method explains."""
        return bool(np.abs(self.difference).max() > _GAVER_ERROR)


def paper_table(number: int) -> tuple[TableRow, ...]:
    """Table `number` of the paper, from 1 to 8, with a row for each drift.

    >>> import stableviz as sv
    >>> row = sv.diagnostics.paper_table(1)[0]
    >>> print(row.process.alpha, row.T, row.wrong)
    1.2 0.25 False
    """
    return _table(checks.integer("number", number, TABLES[0], TABLES[-1]))


@cache
def _table(number: int) -> tuple[TableRow, ...]:
    lines = files(__package__).joinpath("paper_tables.csv").read_text(encoding="utf-8").splitlines()
    entries = csv.DictReader(line for line in lines if not line.startswith("#"))
    own = (entry for entry in entries if int(entry["table"]) == number)
    return tuple(_row(number, list(group)) for _, group in groupby(own, key=lambda entry: entry["mu"]))


def _row(number: int, entries: list[dict[str, str]]) -> TableRow:
    def column(name: str) -> Reals:
        return np.array([float(entry[name]) for entry in entries])

    alpha, mu, T = (float(entries[0][name]) for name in ("alpha", "mu", "T"))
    X, a2 = StableProcess.from_scipy(alpha, _BETA, mu, _SCALE), column("a2")
    a1 = column("a1") if entries[0]["a1"] else None
    if a1 is None:
        result = X.supremum(T, tol=1e-13).evaluate("cdf", a2)
    else:
        result = X.joint(T, tol=1e-13).evaluate("crossed", a1, a2)
    simulated = spread = None
    if number == _SIMULATED:
        simulated = np.mean(X.supremum(T).rvs(SAMPLES, random_state=_SEED) <= a2[:, None], axis=1)
        spread = np.sqrt(simulated * (1 - simulated)) / math.sqrt(SAMPLES)
    return TableRow(number, X, T, a1, a2, column("printed"), result.value, result.error, simulated, spread)
