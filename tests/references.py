"""Reference rows and slider positions that several test modules share."""

import csv
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st

import stableviz as sv

TABLE_1 = sv.StableProcess.from_scipy(1.2, -0.2, loc=-0.02, scale=0.2)
TABLE_2 = sv.StableProcess.from_scipy(0.2, -0.2, scale=0.2)
BROWNIAN = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)

quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)


def rows(name, **wanted):
    with (Path(__file__).parent / "data" / f"{name}.csv").open() as file:
        return [
            row for row in csv.DictReader(file) if all(row[key] in value for key, value in wanted.items())
        ]


def process(row):
    return sv.StableProcess(*(float(row[key]) for key in ("alpha", "c_plus", "c_minus", "mu")))


def column(table, key):
    return [float(row[key]) for row in table]


@st.composite
def processes(draw, lowest_alpha=0.1):
    alpha = draw(st.one_of(st.integers(round(100 * lowest_alpha), 199), st.integers(96, 104))) / 100
    intensity = st.integers(1, 200).map(lambda k: (k / 100) ** 2 / 2)
    c_plus, c_minus = draw(intensity), draw(intensity)
    side = draw(st.sampled_from(["both", "both", "up", "down"]))
    mu = draw(st.integers(-20, 20)) / 10
    return sv.StableProcess(alpha, c_plus * (side != "down"), c_minus * (side != "up"), mu)


times = st.sampled_from([0.004, 0.05, 0.25, 1.0, 10.0])


def size(X, T):
    """A length typical of X_T."""
    return X._exponent.natural_unit(T)
