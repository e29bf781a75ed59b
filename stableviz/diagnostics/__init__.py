"""Studies of the numerical method, as data: what a scheme's error is, where it comes from, and why."""

from stableviz.diagnostics.analyticity import strips
from stableviz.diagnostics.budget import error_budget
from stableviz.diagnostics.convergence import error_by_step, error_by_truncation
from stableviz.diagnostics.diagnosis import diagnose
from stableviz.diagnostics.integral import Integral
from stableviz.diagnostics.maps import angle_map, error_map
from stableviz.diagnostics.methods import compare_methods
from stableviz.diagnostics.tables import paper_table

__all__ = [
    "Integral",
    "angle_map",
    "compare_methods",
    "diagnose",
    "error_budget",
    "error_by_step",
    "error_by_truncation",
    "error_map",
    "paper_table",
    "strips",
]
