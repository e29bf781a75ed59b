"""The four studies of the Errors view. Each yields its blocks again and again as it fills in."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from stableviz.app.families import STABLE
from stableviz.app.frame import Block, Note, Plot, Table
from stableviz.app.request import Request
from stableviz.app.state import State
from stableviz.diagnostics import budget, convergence, maps, tables
from stableviz.diagnostics.analyticity import strips
from stableviz.diagnostics.integral import grids, sides
from stableviz.diagnostics.sweeps import Curve, Sweep, progressively
from stableviz.diagnostics.tables import TableRow
from stableviz.figures.text import number
from stableviz.numerics.arrays import Reals
from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho
from stableviz.numerics.scheme import Scheme
from stableviz.views.errors import figures, race
from stableviz.views.errors import maps as map_figures
from stableviz.views.shared import styling
from stableviz.views.shared.experiment import Experiment

# The fraction done, and a function that draws what there is so far. Most stages are never drawn.
Stage = tuple[float, Callable[[], list[Block]]]

# The most operations that one cell of the error map may cost. It is low because the map has two hundred
# cells.
_CELL_OPERATIONS = 1.5e8
_NARROW = 0.25  # the map's angles and steps shrink with a planner's angle below this


def _left_out(curves: dict[str, Curve]) -> bool:
    return any(scheme is None for curve in curves.values() for scheme in curve.schemes)


def method_stages(experiment: Experiment, request: Request) -> Iterator[Stage]:
    sweeps = race.sweeps(request)
    for done, curves in progressively(sweeps):
        yield done, partial(race.blocks, experiment.integral, sweeps, curves)


def convergence_sweeps(experiment: Experiment) -> dict[str, Sweep]:
    """The keys are "<study> <name>"."""
    studies = {
        "budget": budget.budget_sweeps,  # first, since its plot has nothing else to show meanwhile
        "step": convergence.step_sweeps,
        "truncation": convergence.truncation_sweeps,
    }
    return {
        f"{study} {name}": sweep
        for study, sweeps in studies.items()
        for name, sweep in sweeps(experiment.integral, experiment.scheme).items()
    }


def part_of(curves: dict[str, Curve], study: str) -> dict[str, Curve]:
    return {key.split()[1]: curve for key, curve in curves.items() if key.split()[0] == study}


def convergence_stages(experiment: Experiment, request: Request) -> Iterator[Stage]:
    integral, scheme, kind = experiment.integral, experiment.scheme, experiment.integral.kind
    widths, doubt, error = strips(integral, scheme), integral.reference()[1], integral.trial(scheme).error
    gaver = isinstance(scheme.laplace, GaverWynnRho | GaverStehfest) and kind != "factor"

    def blocks(done: float, curves: dict[str, Curve]) -> list[Block]:
        steps = part_of(curves, "step")
        shares = budget.shares(integral, scheme, part_of(curves, "budget"))
        rates = []
        for part, curve in steps.items():
            predicted = f"{widths[part].half_width:.2f}" if part in widths else "–"
            width = convergence.measured_half_width(curve)
            rates.append([styling.PART_NAMES[part], predicted, f"{width:.2f}" if width else "–"])
        by_step = figures.steps_figure(kind, steps, widths, scheme, error, doubt)
        by_cut = figures.truncation_figure(kind, part_of(curves, "truncation"), error, doubt)
        by_source = figures.budget_figure(kind, shares, "Gaver’s, rule" if gaver else "the rest", doubt)
        return [
            experiment.readouts(),
            Plot("steps", by_step, title="Error against each step", width=6, height=0.53),
            Plot("truncations", by_cut, title="Error against each truncation", width=6, height=0.53),
            Table(
                "rates",
                ["<i>d</i>", "theory", "measured"],
                rates,
                title="Half-width of the strip",
                width=3,
            ),
            Plot("budget", by_source, title="Error by source", width=9, height=0.31),
            *experiment.verdict(measured=done == 1 or experiment.is_right),
            *[Note("left_out", "Schemes too costly to run are left out.")] * _left_out(curves),
        ]

    for done, curves in progressively(convergence_sweeps(experiment)):
        yield done, partial(blocks, done, curves)


@dataclass(frozen=True, eq=False)
class MapGrid:
    angles: Reals
    steps: Reals

    @classmethod
    def of(cls, experiment: Experiment) -> "MapGrid":
        shrink = 2.0 ** min(math.floor(math.log2(_angle(experiment, experiment.planned) / _NARROW)), 0)
        return cls(shrink * maps.ANGLES, shrink * maps.STEPS)

    def sweeps(self, experiment: Experiment) -> dict[str, Sweep]:
        return maps.map_sweeps(
            experiment.integral, experiment.scheme, self.angles, self.steps, _CELL_OPERATIONS
        )

    def errors(self, curves: dict[str, Curve]) -> maps.Map:
        return maps.as_map(self.angles, self.steps, list(curves.values()))


def _angle(experiment: Experiment, scheme: Scheme) -> float:
    """How far the main rays are turned from the real axis."""
    own = sides(experiment.integral, scheme)[0].scheme
    return own.omega_plus if experiment.integral.kind == "factor" else -own.omega_minus


def held_scale(state: State) -> float:
    """Twelve digits, so that a click, which moves α and β, leaves the map the same."""
    return float(f"{state.scale:.12g}")


def map_stages(experiment: Experiment, request: Request) -> Iterator[Stage]:
    state = request.state
    grid, room = MapGrid.of(experiment), np.full((len(maps.BETAS), len(maps.ALPHAS)), np.nan)
    here = (
        _angle(experiment, experiment.scheme),
        getattr(experiment.scheme, grids(experiment.integral)[0]).step,
    )

    def blocks(curves: dict[str, Curve]) -> list[Block]:
        errors = map_figures.error_map_figure(grid.errors(curves), here)
        if state.family != STABLE:  # the other map is over α and β
            plot = Plot(
                "error_map", errors, title="Error: click to adopt a scheme", height=0.86, clickable=True
            )
            text = "Ring: the present setting." + " Blank cells are too costly to run." * _left_out(curves)
            return [experiment.readouts(), plot, Note("legend", text)]
        angles = map_figures.angle_map_figure(
            maps.Map(maps.ALPHAS, maps.BETAS, room), (state.alpha, state.beta)
        )
        text = f"Rings: the present setting. Red: under {map_figures.CLOSED_DEGREES}° is left for sinh."
        chart = partial(Plot, width=6, height=0.86, clickable=True)
        return [
            experiment.readouts(),
            chart("error_map", errors, title="Error: click to adopt a scheme"),
            chart("angle_map", angles, title="Angle left to the paper’s method: click to go there"),
            Note("legend", text + " Blank cells are too costly to run." * _left_out(curves)),
        ]

    filled = 0
    for done, curves in progressively(grid.sweeps(experiment)):
        due = min(math.ceil(2 * done * len(maps.ALPHAS)), len(maps.ALPHAS))
        if due > filled and state.family == STABLE:
            room[:, filled:due] = maps.angle_map(
                held_scale(state), state.mu, state.T, maps.ALPHAS[filled:due]
            ).value
            filled = due
        yield done, partial(blocks, curves)


def table_stages(experiment: Experiment, request: Request) -> Iterator[Stage]:
    def blocks(done: list[tuple[TableRow, ...]]) -> list[Block]:
        rows = [row for table in done for row in table]
        wrong = [row for row in rows if row.wrong]
        places = [f"Table {row.table} at <i>μ</i> = {number(row.process.mu)}" for row in wrong]
        text = (
            f"{sum(len(row.a2) for row in wrong)} of the {sum(len(row.a2) for row in rows)} printed values "
            f"are in red. They belong to {race.listed(places)}, which the paper misses by more than Gaver’s "
            "rule explains. All tables have <i>β</i> = −0.2 and <i>σ</i> = 0.2."
        )
        overview = map_figures.tables_figure(rows)
        return [
            Plot("tables", overview, title="The paper’s printed values against ours", height=0.36),
            *([Note("verdict", text, "warning")] if wrong else []),
            *map(_table_block, done),
        ]

    done: list[tuple[TableRow, ...]] = []
    for table in tables.TABLES:
        done = [*done, tables.paper_table(table)]
        yield len(done) / len(tables.TABLES), partial(blocks, done)


def _table_block(rows: tuple[TableRow, ...]) -> Table:
    first = rows[0]
    lead = "<i>μ</i>" if first.a1 is None else "<i>a</i><sub>1</sub>"
    header = [lead, "<i>a</i><sub>2</sub>", "printed", "ours", "difference"]
    cells: list[list[str]] = []
    flagged: list[int] = []
    for row in rows:
        for place, a2 in enumerate(row.a2):
            flagged += [len(cells)] * row.wrong
            start = row.process.mu if row.a1 is None else row.a1[place]
            values = [f"{column[place]:.14f}" for column in (row.printed, row.value)]
            cells.append([number(start), number(a2), *values, number(row.difference[place], 2)])
            if row.simulated is not None and row.standard_error is not None:
                cells[-1].append(f"{row.simulated[place]:.4f} ± {2 * row.standard_error[place]:.4f}")
    event = (
        "<i>M<sub>T</sub></i> ≤"
        if first.a1 is None
        else "<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub>, <i>M<sub>T</sub></i> >"
    )
    title = (
        f"Table {first.table}: P[{event} <i>a</i><sub>2</sub>] at <i>α</i> = {number(first.process.alpha)}, "
        f"<i>T</i> = {number(first.T)}"
    )
    if first.a1 is not None:
        title += f", <i>μ</i> = {number(first.process.mu)}"
    simulated = first.simulated is not None
    header += ["Monte Carlo, 95%"] * simulated
    return Table(f"table{first.table}", header, cells, flagged, title=title)
