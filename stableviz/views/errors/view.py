"""Where the error comes from, and what it costs to remove."""

import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from stableviz.app.export import Columns, stacked
from stableviz.app.families import STABLE
from stableviz.app.fields import Choice
from stableviz.app.frame import Frame
from stableviz.app.parameters import ANY_PARAMETER
from stableviz.app.request import Event, Request
from stableviz.app.view import View
from stableviz.diagnostics import budget, maps, tables
from stableviz.diagnostics.sweeps import Curve, completed
from stableviz.views.errors import race, studies
from stableviz.views.shared.experiment import (
    DIGITS,
    INTEGRAL,
    METHOD,
    NODE,
    REMEDY,
    RESET,
    Experiment,
    affordable,
    unused_levels,
)

# The seconds of work before the first frame and before each later one. A move can stop a study only at a
# frame.
_FIRST_FRAME, _NEXT_FRAME = 0.15, 0.3
_STAGES = {
    "methods": studies.method_stages,
    "convergence": studies.convergence_stages,
    "maps": studies.map_stages,
    "tables": studies.table_stages,
}
_NO_INVERSION = "The factor needs no inversion in time. Compare the tilted line with the paper’s wedge."
_LOOK_FOR = {
    "methods": "On a well-chosen contour more nodes keep buying digits, while Gaver’s rules soon stall.",
    "convergence": "The error falls along the line that the strip predicts, until another source wins.",
    "maps": "The farther a ray is from every obstacle, the longer the step that it can afford.",
    "tables": "Most printed values agree with ours. All the others have α < 1 and a drift.",
}


def _has_rate(request: Request) -> bool:
    return request.options["integral"] == "factor" and request.options["study"] != "tables"


def _has_scheme(request: Request) -> bool:
    return request.options["study"] in ("convergence", "maps")


class Errors(View):
    name = "errors"
    title = "Errors"
    group = "The method"
    look_for = "Where the error comes from, and what it costs to remove."
    formula = r"""
        If $g$ is analytic in the strip $|\mathrm{Im}\,y| < d$, the trapezoid rule of step $h$ has the error
        $$\left|\int g(y)\,dy - h\sum_k g(kh)\right| \le H\,\frac{e^{-2\pi d/h}}{1 - e^{-2\pi d/h}},$$
        where $H$ is the integral of $|g|$ along the strip’s edges. Truncation adds the terms left out.

        Gaver’s functionals use only the real nodes $k \ln 2/T$, up to $k = N$. Their weights alternate and
        grow exponentially with $N$, so in double precision a higher order soon loses more than it gains. Each
        also averages the law over a span of time, which blurs a drift’s front.

        For a stable process, the paper’s sinh contour and its rays share the angle
        $\pi/2 - |\arg C_+|$, which closes near $\alpha = 1$ unless $\beta = 0$, and wherever the
        drift outweighs the jumps.
    """
    panels: ClassVar = {
        "nodes": {"study": "methods"},
        "seconds": {"study": "methods"},
        "steps": {"study": "convergence"},
        "truncations": {"study": "convergence"},
        "budget": {"study": "convergence"},
        "error_map": {"study": "maps"},
        "angle_map": {"study": "maps"},
        "tables": {"study": "tables"},
    }
    options = (
        Choice(
            "study",
            "",
            "Compare the methods, vary a scheme’s steps and ends, map its error, or redo the paper’s tables.",
            {"methods": "Methods", "convergence": "Convergence", "maps": "Maps", "tables": "Tables"},
        ),
        replace(INTEGRAL, label="", when=lambda request: request.options["study"] != "tables"),
        replace(METHOD, label="", when=_has_scheme),
        replace(RESET, when=lambda request: _has_scheme(request) and request.state.scheme is not None),
        replace(DIGITS, when=lambda request: False),
        replace(NODE, group="", tooltip="The q-node at which the factor is taken.", when=_has_rate),
        REMEDY,
        *race.SWITCHES,
    )

    def draw(self, request: Request) -> Iterator[Frame]:
        experiment, study = Experiment.of(request), request.options["study"]
        notes = [] if study == "tables" else experiment.notes(on_scheme=_has_scheme(request))
        look_for = (
            _NO_INVERSION if (study, experiment.integral.kind) == ("methods", "factor") else _LOOK_FOR[study]
        )
        due = time.perf_counter() + _FIRST_FRAME
        for done, blocks in _STAGES[study](experiment, request):
            if done == 1 or time.perf_counter() > due:
                yield Frame(
                    [*notes, *blocks()],
                    progress=done if done < 1 else None,
                    look_for=look_for,
                )
                due = time.perf_counter() + _NEXT_FRAME

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "press":
            return Experiment.of(request).after_press(event.name)
        if event.name == "angle_map" and request.state.family == STABLE:
            shape = {"alpha": _nearest(maps.ALPHAS, event.x), "beta": _nearest(maps.BETAS, event.y)}
            return shape | {
                "scale": studies.held_scale(request.state),
                "mu": request.state.mu,
                "scheme": None,
            }
        if event.name == "error_map":
            experiment = Experiment.of(request)
            grid = studies.MapGrid.of(experiment)
            scheme = maps.with_rays(
                experiment.scheme, _nearest(grid.angles, event.x), _nearest(grid.steps, event.y)
            )
            return {"scheme": affordable(experiment.integral, scheme)}
        return {}

    def ignores(self, request: Request) -> Collection[str]:
        return tuple(ANY_PARAMETER) if request.options["study"] == "tables" else unused_levels(request)

    def data(self, request: Request) -> Columns:
        experiment, study, state = Experiment.of(request), request.options["study"], request.state
        if study == "tables":
            return stacked([_table_columns(row) for n in tables.TABLES for row in tables.paper_table(n)])
        about = {
            "integral": experiment.integral.kind,
            "a1": experiment.integral.a1,
            "a2": experiment.integral.a2,
        }
        if study == "maps":
            grid = studies.MapGrid.of(experiment)
            both = {"error by (angle, step)": grid.errors(completed(grid.sweeps(experiment)))}
            if state.family == STABLE:
                both["angle left by (alpha, beta)"] = maps.angle_map(
                    studies.held_scale(state), state.mu, state.T
                )
            return stacked(
                [
                    about | {"map": name, "x": m.x, "y": m.y[:, None], "value": m.value}
                    for name, m in both.items()
                ]
            )
        if study == "methods":
            if not (sweeps := race.sweeps(request)):
                raise ValueError("No method is switched on, so there is nothing to export.")
            return stacked([about | _curve_columns(*item) for item in completed(sweeps).items()])
        curves = completed(studies.convergence_sweeps(experiment))
        shares = budget.shares(experiment.integral, experiment.scheme, studies.part_of(curves, "budget"))
        parts = [
            _curve_columns(name, curve) for name, curve in curves.items() if not name.startswith("budget")
        ]
        blank = dict.fromkeys(parts[0], "")
        parts += [blank | {"series": f"budget {name}", "error": share} for name, share in shares.items()]
        return stacked([about | part for part in parts])

    def script(self, request: Request) -> str:
        study, state = request.options["study"], request.state
        if study == "tables":
            return """
from stableviz import diagnostics

rows = [row for number in range(1, 9) for row in diagnostics.paper_table(number)]
for row in rows:  # .printed, .value and .difference
    print(row.table, row.process.mu, abs(row.difference).max(), "wrong" if row.wrong else "agrees")
"""
        experiment = Experiment.of(request)
        grid = studies.MapGrid.of(experiment)
        calls = {
            "methods": f"""
methods = {race.chosen(experiment.integral.kind, request.options)}
curves = diagnostics.compare_methods(integral, methods)  # each has .setting, .value, .error, .nodes, .seconds
print({{method: np.nanmin(curve.error, initial=np.inf) for method, curve in curves.items()}})
""",
            "convergence": """
steps = diagnostics.error_by_step(integral, scheme)  # each has .setting, .value, .error, .nodes and .seconds
truncations = diagnostics.error_by_truncation(integral, scheme)
strips = diagnostics.strips(integral, scheme)  # each has .half_width
budget = diagnostics.error_budget(integral, scheme)
print(budget)
""",
            "maps": f"""
angles = {grid.angles.tolist()}
steps = {grid.steps.tolist()}
errors = diagnostics.error_map(integral, scheme, angles, steps)  # .value has a row for each step
""",
        }
        if state.family == STABLE:
            scale = studies.held_scale(state)
            calls["maps"] += (
                f"room = diagnostics.angle_map({scale!r}, X.mu, T)  # .value has a row for each beta\n"
            )
        return experiment.source() + calls[study]


def _nearest(values: np.ndarray, to: float) -> float:
    return float(values[np.argmin(np.abs(values - to))])


def _curve_columns(name: str, curve: Curve) -> dict[str, Any]:
    columns = {field: getattr(curve, field) for field in ("setting", "value", "error", "nodes", "seconds")}
    run = ~np.isnan(curve.error)
    return {"series": name} | {field: column[run] for field, column in columns.items()}


def _table_columns(row: tables.TableRow) -> dict[str, Any]:
    X = row.process
    law = {"alpha": X.alpha, "c_plus": X.c_plus, "c_minus": X.c_minus, "mu": X.mu, "T": row.T}
    names = (
        "table",
        "a1",
        "a2",
        "printed",
        "value",
        "error",
        "difference",
        "wrong",
        "simulated",
        "standard_error",
    )
    return law | {name: "" if (column := getattr(row, name)) is None else column for name in names}
