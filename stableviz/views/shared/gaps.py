"""The note that accounts for a gap in a curve."""

import numpy as np

from stableviz.app.frame import Note
from stableviz.numerics.arrays import Reals


def gap_notes(*drawn: Reals) -> list[Note]:
    """A warning if any of the drawn values is missing."""
    gaps = sum(int(np.isnan(values).sum()) for values in drawn)
    return (
        [Note("gaps", f"{gaps} points could not be resolved, and are left out.", "warning")] if gaps else []
    )
