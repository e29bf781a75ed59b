"""The Data view: its options, its frames and its exports."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from stableviz.app.export import Columns, literal, stacked
from stableviz.app.families import STABLE
from stableviz.app.fields import Button, Choice, Number, Switch
from stableviz.app.frame import Block, Controls, Frame, Note, Plot, Readout, Readouts
from stableviz.app.frame import Table as TableBlock
from stableviz.app.model import Model
from stableviz.app.parameters import ANY_PARAMETER
from stableviz.app.request import Event, Request
from stableviz.app.state import Given
from stableviz.app.view import View
from stableviz.data.fitting.families import FAMILIES
from stableviz.data.reading.example import EXAMPLE
from stableviz.data.reading.guesses import KINDS
from stableviz.data.reading.table import Table
from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.views.data import figures
from stableviz.views.data.options import GUESS, File, MarkMenu, Menu, NameMenu
from stableviz.views.data.reading import Reading, inert
from stableviz.views.data.record import MOST_SERIES, record_plot
from stableviz.views.data.study import DRAWDOWN_TOL, LONGEST_WINDOW, TOL, Curve, Extreme, Study, extremes

_PATIENCE = 0.4  # seconds of work between two frames that show progress
_ROW = 0.41
_MOVES = {"highs": "rise", "lows": "fall", "drawdowns": "drawdown"}
_CALLS = {
    "highs": f"supremum({{}}, tol={TOL}).sf(levels)",
    "lows": f"infimum({{}}, tol={TOL}).cdf(-levels)",
    "drawdowns": f"max_drawdown({{}}, tol={DRAWDOWN_TOL}).sf(levels)",
}
_LENGTHS = ("loc", "scale", "sigma", "delta", "mu", "theta")
_LABELS = {"loc": "S0 location", "scale": "scale", "sigma": "Brownian <i>σ</i>"}


class Data(View):
    name, title = "data", "Data"
    look_for = "The fit sees only the steps. Does it also predict how high and how low the series went?"
    formula = r"""
        The fit maximises the likelihood of the increments, taken to be independent copies of $X_1$:
        $$\ln L(\theta) = \sum_i \ln f_\theta(x_i),$$
        where $f_\theta$ is the family's density. For prices, $x_i = \ln(p_i / p_{i-1})$. Akaike's criterion
        $\mathrm{AIC} = 2k - 2 \ln L$ charges a family for its $k$ parameters, and the lowest value is the
        best.

        That fixes the whole process, and so $P[M_T > a]$ with no further parameter. A record
        that is kept once a step misses the peaks between its entries:
        $\max_{k \le T} X_k \le M_T$.
    """
    options = (
        File(
            "data",
            "Choose a file…",
            "CSV, text, JSON, xlsx or ods, also in gzip or zip, up to 20 MB. Or drop one here. "
            "It is kept in memory, and in no link.",
            {EXAMPLE: "WTI crude oil"},
        ),
        Button(
            "example",
            "Example",
            "Go back to the daily price of oil.",
            when=lambda request: isinstance(request.options["data"], Given),
        ),
        NameMenu("column", "Column", "The column to fit.", {GUESS: GUESS}),
        Menu(
            "kind",
            "holds",
            "Prices are fitted by their log returns, levels by their differences, increments as they are.",
            {name: name for name in (GUESS, *KINDS)},
        ),
        Number(
            "every",
            "Step",
            "Each step that is fitted spans this many rows. Longer steps have fewer ties.",
            *(1, 1, 100),
            spacing="log",
            integer=True,
            caption="rows",
        ),
        Switch("rows", "First rows", "Show the top of the file, with the column that is fitted marked."),
        Switch("misfits", "Warnings", "Warn of where the data contradict the fit.", True, group="unplaced"),
        NameMenu("sheet", "Sheet", "The sheet, or the file in an archive.", {GUESS: GUESS}, group="sheet"),
        NameMenu(
            "series",
            "Series",
            "Fit one symbol or track, or the steps of all.",
            {GUESS: GUESS},
            group="series",
        ),
        MarkMenu(
            "decimal",
            "Decimal mark",
            "How to read numbers that could have either mark.",
            {GUESS: "not chosen", "point": "point: 1,234 is 1234", "comma": "comma: 1.234 is 1234"},
            group="decimal",
        ),
        Menu(
            "dates",
            "Dates",
            "How to read dates such as 01/02/03.",
            {
                GUESS: "not chosen",
                "dmy": "day, month, year",
                "mdy": "month, day, year",
                "ymd": "year, month, day",
            },
            group="dates",
        ),
        Choice(
            "model",
            "Fit",
            "The family of processes to fit.",
            {name: family.title for name, family in FAMILIES.items()},
        ),
        Button("use", "Use this process", "Move the sliders to the fit, and so every other view."),
        Number(
            "window",
            "Period",
            "The extremes are those of periods of this many steps, which do not overlap.",
            *(20, 2, LONGEST_WINDOW),
            spacing="log",
            integer=True,
            caption="steps",
            group="periods",
        ),
    )
    panels: ClassVar = {
        name: {} for name in ("record", "fit", "fit_tails", "quantiles", "highs", "lows", "drawdowns")
    }

    def draw(self, request: Request) -> Iterator[Frame]:
        reading = Reading(request)
        table = reading.table
        frame: Callable[..., Frame] = partial(Frame, **reading.menus())
        source = [*reading.controls(), *reading.remarks]
        try:
            study = reading.study
            source += _source(table, study)
            source += reading.first_rows() if request.options["rows"] else []
            for count in _now_and_then(study.search()):
                yield frame([*source, Note("wait", f"Fitting the {study.title} family…")], _share(count) / 2)
            if not study.fit.converged:
                raise ValueError("The search found no maximum of the likelihood, so there is no fit to show.")
        except ValueError as error:
            refusal = Note("refusal", inert(f"{table.name}: {error}"), "warning")
            yield frame(
                [refusal, *(block for block in source if block.name != "rows"), *reading.first_rows()]
            )
            return
        shown = [
            *source,
            *_estimates(study, request.options["misfits"]),
            *_plots(study),
            *_extremes(study, request),
            *_cautions(study, request),
        ]
        frame = partial(frame, parameters=_parameters(table, study))
        if request.panels is not None:
            yield frame(shown)
            return
        studies = list(reading.studies.values())
        for place, other in enumerate(studies):
            for count in _now_and_then(other.search(), at_once=True):
                yield frame(_ranked(shown, studies, study), 0.5 + (place + _share(count)) / 2 / len(studies))
        yield frame(_ranked(shown, studies, study))

    def ignores(self, request: Request) -> Collection[str]:
        return ANY_PARAMETER.keys()

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.name == "example":
            return dict.fromkeys(File.resets, GUESS) | {"data": EXAMPLE, "every": 1}
        if event.name != "use":
            return {}
        study, found = _settled(request)
        highs, fit = found.get("highs"), study.fit
        barrier = highs.curve.levels[highs.marked] if highs else study.width
        law = Model.of(fit.process, highs.steps if highs else study.period(request.options["window"]))
        settings = {"family": law.family, **law.parameters, "a1": 0, "a2": barrier}
        if fit.family == STABLE:
            del settings["c_plus"], settings["c_minus"]
            settings |= {"beta": fit.beta, "scale": fit.scale, "sliders": "shape"}
        return settings

    def study(self, request: Request) -> Study:
        """Raises ValueError if the column cannot be read."""
        return Reading(request).study

    def data(self, request: Request) -> Columns:
        study, extreme = _settled(request)
        fitted = {f"fit_{key}": value for key, value in study.fit.parameters.items()}

        def rows(quantity: str, steps: int, curve: Curve, recorded: Any = None) -> dict[str, Any]:
            return {
                **fitted,
                "column": study.series.column,
                "quantity": quantity,
                "steps": steps,
                "level": curve.levels,
                "observed": curve.observed,
                study.family: curve.fitted,
                "error": curve.error,
                "gaussian": curve.gaussian,
                f"{study.family}_once_a_step": "" if recorded is None else recorded,
            }

        return stacked(
            [
                rows("density", 1, study.density[0]),
                *(rows(f"tail_{side}", 1, curve) for side, curve in study.tails.items()),
                rows("quantile", 1, study.quantiles),
                *(rows(side, each.steps, each.curve, each.recorded) for side, each in extreme.items()),
            ]
        )

    def script(self, request: Request) -> str:
        study, extreme = _settled(request)
        lines = [
            Reading(request).loading(),
            "",
            f"fit = sv.fit(increments, family={study.family!r})",
            "print(fit)",
            "fitted = fit.process",
            "gaussian = sv.StableProcess.from_scipy(2, 0, np.mean(increments), np.std(increments) / 2**0.5)",
            "centre = np.median(increments)",
        ]
        calls = [("density", study.density[0], f"marginal(1, tol={TOL}).pdf(levels)")]
        calls += [
            ("tail_up", study.tails["up"], f"marginal(1, tol={TOL}).sf(centre + levels)"),
            ("tail_down", study.tails["down"], f"marginal(1, tol={TOL}).cdf(centre - levels)"),
            ("quantile", study.quantiles, "marginal(1).ppf(levels)"),
        ]
        calls += [(side, each.curve, _CALLS[side].format(each.steps)) for side, each in extreme.items()]
        for name, curve, call in calls:
            lines += ["", f"levels = {literal(curve.levels)}"]
            lines += [f"{name} = [process.{call} for process in (fitted, gaussian)]"]
            if name in ("highs", "lows") and extreme[name].recorded is not None:
                dated = call.replace("tol=", f"dates={extreme[name].steps}, tol=")
                lines.append(f"{name}_once_a_step = fitted.{dated}")
            if found := extreme.get(name):
                lines.append(
                    f"print({name}[0][{found.marked}])  # observed: {curve.observed[found.marked]:.4f}"
                )
        return "\n".join(lines)


def _settled(request: Request) -> tuple[Study, dict[str, Extreme]]:
    study = Reading(request).study
    if not study.fit.converged:
        raise ValueError("The search found no maximum of the likelihood, so there is no fit.")
    return study, extremes(study, request.options["window"])


def _now_and_then(steps: Iterator[None], at_once: bool = False) -> Iterator[int]:
    """The number of steps taken, whenever enough time has passed to show it."""
    due = time.perf_counter() + _PATIENCE * (not at_once)
    for count, _ in enumerate(steps):
        if time.perf_counter() >= due:
            yield count
            due = time.perf_counter() + _PATIENCE


def _share(count: int) -> float:
    """How far a search has come, roughly. Most take about twenty steps."""
    return count / (count + 8)


def _ranked(shown: list[Block], studies: list[Study], chosen: Study) -> list[Block]:
    """Names the best family by AIC above these blocks, and ranks all below. One with no fit comes last."""
    fits, rest = [], []
    for study in studies:
        try:
            if not study.is_searched:
                rest.append([study.title, "", "fitting…", ""])
            elif study.fit.converged:
                fits.append((study.fit.aic, study.title, len(study.fit.parameters), study.fit.loglik))
            else:
                rest.append([study.title, "", "no maximum found", ""])
        except ValueError:
            rest.append([study.title, "", "cannot be fitted", ""])
    loglik = chosen.fit.loglik - chosen.gain
    fits = sorted([*fits, (4 - 2 * loglik, "Gaussian", 2, loglik)])
    rows = [
        [
            title,
            str(count),
            f"{loglik:,.1f}".replace("-", "−"),
            f"+{aic - fits[0][0]:,.1f}" if place else "best",
        ]
        for place, (aic, title, count, loglik) in enumerate(fits)
    ] + rest
    rows = [[f"<b>{cell}</b>" for cell in row] if row[0] == chosen.title else row for row in rows]
    header = ["family", "parameters", "log-likelihood", "AIC above the best"]
    ranking = TableBlock("ranking", header, rows, title="The families, ranked by AIC", width=8)
    (least, best, *_), (second, runner_up, *_) = fits[:2]
    behind, other = (
        (second, runner_up) if best == chosen.title else (chosen.fit.aic, f"{chosen.title}, on show,")
    )
    winner = f"The best family by AIC is <b>{best}</b>: {other} is {behind - least:,.1f} behind."
    if not all(study.is_searched for study in studies):
        winner = "Comparing the families…"
    return [Note("winner", winner), *shown, ranking]


def _source(table: Table, study: Study) -> list[Block]:
    """The series itself, and an account of how it was read."""
    series = study.series
    account = Note("source", inert(" ".join([f"{table.name}: {series.account}", *series.notes])))
    if not series.rows_used:
        return [account]
    title = "What was read" + f": the first {MOST_SERIES} series" * (series.lengths.size > MOST_SERIES)
    return [Plot("record", record_plot(series), title=title, height=0.28), account]


def _parameters(table: Table, study: Study) -> list[str]:
    symbols, fit = FAMILIES[study.family].symbols, study.fit
    fitted = [f"<i>{symbol}</i> = {number(getattr(fit, name), 3)}" for name, symbol in symbols.items()]
    fitted = [study.title] * (study.family != STABLE) + fitted
    return [inert(f"{table.name}: {study.series.column}"), *fitted]


def _estimates(study: Study, with_misfits: bool) -> list[Block]:
    fit, symbols = study.fit, FAMILIES[study.family].symbols

    def readout(label: str, name: str, shown: Callable[[float, int], str]) -> Readout:
        """With the digits that the error supports."""
        value, error = getattr(fit, name), fit.stderr[name]
        if math.isnan(error):
            why = "no effect" if name == "beta" and fit.alpha == 2 else "on the boundary"
            why = (
                "not determined"
                if any(symbols[name] in note and "determine" in note for note in fit.notes)
                else why
            )
            return Readout(label, shown(value, 4), why)
        decimals = 1 - math.floor(math.log10(error))
        digits = max(decimals + math.ceil(math.log10(max(abs(value), error))), 5)  # 100 is not to read 10².
        value, error = round(value, decimals), round(error, decimals)
        return Readout(label, shown(value, digits), f"± {shown(error, 5)}", tooltip="± one standard error")

    items = [
        *(
            readout(_LABELS.get(name, f"<i>{symbol}</i>"), name, study.size if name in _LENGTHS else number)
            for name, symbol in symbols.items()
        ),
        Readout(
            "log-lik. over Gaussian",
            f"{max(study.gain, 0):+,.1f}",
            tooltip=f"The gain in log-likelihood. The fit's own is {fit.loglik:.3f}.",
        ),
    ]
    if study.cautions and with_misfits:
        count = f"{len(study.cautions)} warning{'s' * (len(study.cautions) > 1)}"
        items.append(Readout("misfit", count, "below", theme.BAD, " ".join(study.cautions)))
    return [Readouts("estimates", items, about=["fit", "fit_tails", "quantiles"])]


def _plots(study: Study) -> list[Block]:
    plot = partial(Plot, width=4, height=_ROW)
    return [
        plot("fit", figures.density(study), title="One step: density"),
        plot("fit_tails", figures.tails(study), title="Both tails"),
        plot("quantiles", figures.quantiles(study), title="Quantiles"),
    ]


def _extremes(study: Study, request: Request) -> list[Block]:
    found = extremes(study, request.options["window"])
    width = 12 // max(len(found), 1)
    blocks: list[Block] = [
        Plot(
            name,
            figures.extreme(study, name, each),
            title=f"{name.title()} of {'each step' if each.steps == 1 else f'periods of {each.steps} steps'}",
            width=width,
            height=_ROW,
        )
        for name, each in found.items()
    ]
    blocks += [
        Note(f"{name}_check", _check(study, name, each), width=width, about=[name])
        for name, each in found.items()
    ]
    blocks += [
        Note(
            f"no_{name}",
            f"There are no {name} to compare: the series hardly ever goes {way} a period's start.",
        )
        for name, way in (("highs", "above"), ("lows", "below"))
        if name not in found
    ]
    return [*blocks, Controls("periods")]


def _check(study: Study, name: str, found: Extreme) -> str:
    curve, place = found.curve, found.marked
    seen = curve.observed[place]
    noise = math.sqrt(max(seen * (1 - seen), 1 / found.periods) / found.periods)
    text = (
        f"A {_MOVES[name]} of {study.size(curve.levels[place])} came in "
        f"<b>{seen:.3f}</b> ± {noise:.3f} of the {found.periods:,} periods. "
        f"The fit gives <b>{curve.fitted[place]:.3f}</b>, and a Gaussian {curve.gaussian[place]:.3f}."
    )
    if found.recorded is None or found.recorded_gaussian is None or math.isnan(found.recorded[place]):
        return text
    gaussian = found.recorded_gaussian[place]
    text += f" Seen only once a step, like the data, the fit gives <b>{found.recorded[place]:.3f}</b>"
    return text + ("." if math.isnan(gaussian) else f", and the Gaussian {gaussian:.3f}.")


def _cautions(study: Study, request: Request) -> list[Block]:
    remarks = [note for note in study.fit.notes if note not in study.cautions]
    cautions = study.cautions if request.options["misfits"] else study.fitted[1]
    return [
        *(Note(f"misfit_{place}", text, "warning") for place, text in enumerate(cautions)),
        *([Note("errors", " ".join(remarks))] if remarks else []),
    ]
