"""What the front page shows, and where it leads."""

from stableviz.app.settings import Schema
from stableviz.app.state import State
from stableviz.views.exhibits import EXHIBITS

# A symmetric process without drift. With β and σ as the sliders, σ holds while α moves.
_SYMMETRIC = "alpha=1.5&beta=0&scale=1&mu=0&T=1&a1=0&a2=1&sliders=shape"

FRONT_TITLE = "A random path and its maximum"
LINKS = {view: f"?view={view}&{_SYMMETRIC}" for view in ("laws", "data", "contours")}


def front_figure() -> tuple[Schema, State]:
    overview = EXHIBITS["overview"]
    schema = Schema([overview], list(overview.panels), overview.controls)
    return schema, schema.apply(schema.start, {"alpha": 1.5, "beta": 0, "scale": 1, "mu": 0, "T": 1})
