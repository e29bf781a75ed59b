"""The one real series that ships with the package."""

from functools import cache
from importlib.resources import files

from stableviz.data.reading.table import Table, read_table

EXAMPLE = "wti"
CREDIT = "WTI oil, 1986–2019, from the US Energy Information Administration"


@cache
def example() -> Table:
    return read_table((files(__package__) / "wti.csv").read_bytes(), CREDIT)
