"""The Data view: its options, its frames and its exports."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Button, Number, Switch
from stableviz.app.frame import Block, Controls, Frame, Note, Plot, Readout, Readouts
from stableviz.app.parameters import PARAMETERS
from stableviz.app.request import Event, Request
from stableviz.app.state import Given
from stableviz.app.view import View
from stableviz.data.example import EXAMPLE
from stableviz.data.fitting import NAMES
from stableviz.data.guesses import KINDS
from stableviz.data.table import Table
from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.views.data import figures
from stableviz.views.data.options import GUESS, File, MarkMenu, Menu, NameMenu
from stableviz.views.data.reading import Reading, inert
from stableviz.views.data.record import MOST_SERIES, record_plot
from stableviz.views.data.study import LONGEST_WINDOW, Curve, Extreme, Study, extremes

_QUICK_POINTS = 20_000  # a longer series shows its progress
_ROW = 0.41


class Data(View):
    name, title = "data", "Data"
    look_for = "The fit sees only the steps. Does it also predict how high and how low the series went?"
    formula = r"""
        The fit maximises the likelihood of the increments, taken to be independent copies of $X_1$:
        $$\ln L(\alpha, \beta, \delta, \sigma) = \sum_i \ln \frac{1}{\sigma}
        f_{\alpha, \beta}\left(\frac{x_i - \delta}{\sigma}\right).$$
        Here $f$ is the stable density and $\delta$ the S0 location. For prices, $x_i = \ln(p_i / p_{i-1})$.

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
        Switch("rows", "First rows", "Show the top of the file, with the column that is fitted marked."),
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
        Button("use", "Use this process", "Move the sliders to the fit, and so every other view."),
        Number(
            "window",
            "Period",
            "The highs and lows are those of periods of this many steps, which do not overlap.",
            *(20, 2, LONGEST_WINDOW),
            spacing="log",
            integer=True,
            caption="steps",
            group="periods",
        ),
    )
    panels: ClassVar = {name: {} for name in ("record", "fit", "fit_tails", "quantiles", "highs", "lows")}

    def draw(self, request: Request) -> Iterator[Frame]:
        reading = Reading(request)
        table = reading.table
        frame: Callable[..., Frame] = partial(Frame, **reading.menus())
        source = [*reading.controls(), *reading.remarks]
        try:
            study = reading.study
            source += _source(table, study)
            source += reading.first_rows() if request.options["rows"] else []
            if study.series.increments.size > _QUICK_POINTS and not study.is_fitted:
                yield frame([*source, Note("wait", "Fitting…")], 0.15)
                yield frame(
                    [*source, Note("wait", f"Comparing α = {study.fit.alpha:.3f} with the record…")], 0.75
                )
            if not study.fit.converged:
                raise ValueError("The search found no maximum of the likelihood, so there is no fit to show.")
        except ValueError as error:
            refusal = Note("refusal", inert(f"{table.name}: {error}"), "warning")
            yield frame(
                [refusal, *(block for block in source if block.name != "rows"), *reading.first_rows()]
            )
            return
        steps = study.horizon(request.options["window"])
        yield frame(
            [*source, *_estimates(study), *_plots(study), *_extremes(study, steps), *_cautions(study)],
            parameters=_parameters(table, study),
        )

    def ignores(self, request: Request) -> Collection[str]:
        return PARAMETERS.keys()

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.name == "example":
            return {"data": EXAMPLE} | dict.fromkeys(File.resets, GUESS)
        if event.name != "use":
            return {}
        study, steps = _settled(request)
        highs = extremes(study, steps).get("highs")
        barrier = highs.curve.levels[highs.marked] if highs else study.fit.scale
        shape = {"alpha": study.fit.alpha, "beta": study.fit.beta, "scale": study.fit.scale}
        return shape | {"mu": study.fit.process.mu, "T": steps, "a1": 0, "a2": barrier, "sliders": "shape"}

    def study(self, request: Request) -> Study:
        """Raises ValueError if the column cannot be read."""
        return Reading(request).study

    def data(self, request: Request) -> Columns:
        study, steps = _settled(request)
        fitted = {f"fit_{key}": getattr(study.fit, key) for key in NAMES}

        def rows(quantity: str, steps: int, curve: Curve, recorded: Any = None) -> dict[str, Any]:
            return {
                **fitted,
                "column": study.series.column,
                "quantity": quantity,
                "steps": steps,
                "level": curve.levels,
                "observed": curve.observed,
                "stable": curve.stable,
                "error": curve.error,
                "gaussian": curve.gaussian,
                "stable_once_a_step": "" if recorded is None else recorded,
            }

        return stacked(
            [
                rows("density", 1, study.density[0]),
                *(rows(f"tail_{side}", 1, curve) for side, curve in study.tails.items()),
                rows("quantile", 1, study.quantiles),
                *(
                    rows(side, steps, each.curve, each.recorded)
                    for side, each in extremes(study, steps).items()
                ),
            ]
        )

    def script(self, request: Request) -> str:
        study, steps = _settled(request)
        lines = [
            Reading(request).loading(),
            "",
            "fit = sv.fit(increments)",
            "print(fit)",
            "fitted = fit.process",
        ]
        for side, found in extremes(study, steps).items():
            level = float(found.curve.levels[found.marked])
            call = (
                f"supremum({steps}).sf({level!r})" if side == "highs" else f"infimum({steps}).cdf({-level!r})"
            )
            lines.append(f"print(fitted.{call})  # observed: {found.curve.observed[found.marked]:.4f}")
        return "\n".join(lines)


def _settled(request: Request) -> tuple[Study, int]:
    study = Reading(request).study
    if not study.fit.converged:
        raise ValueError("The search found no maximum of the likelihood, so there is no fit.")
    return study, study.horizon(request.options["window"])


def _source(table: Table, study: Study) -> list[Block]:
    """The series itself, and an account of how it was read."""
    series = study.series
    account = Note("source", inert(" ".join([f"{table.name}: {series.account}", *series.notes])))
    if not series.rows_used:
        return [account]
    title = "What was read" + f": the first {MOST_SERIES} series" * (series.lengths.size > MOST_SERIES)
    return [Plot("record", record_plot(series), title=title, height=0.28), account]


def _parameters(table: Table, study: Study) -> list[str]:
    fit, symbols = study.fit, {"alpha": "α", "beta": "β", "scale": "σ", "loc": "δ"}
    fitted = [f"<i>{symbol}</i> = {number(getattr(fit, name), 3)}" for name, symbol in symbols.items()]
    return [inert(f"{table.name}: {study.series.column}"), *fitted]


def _estimates(study: Study) -> list[Block]:
    fit = study.fit

    def readout(label: str, name: str, shown: Callable[[float, int], str]) -> Readout:
        """With the digits that the error supports."""
        value, error = getattr(fit, name), fit.stderr[name]
        if math.isnan(error):
            why = "no effect" if name == "beta" and fit.alpha == 2 else "on the boundary"
            return Readout(label, shown(value, 4), why)
        digits = 2 + math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error))
        return Readout(label, shown(value, digits), f"± {shown(error, 2)}", tooltip="± one standard error")

    items = [
        readout("<i>α</i>", "alpha", number),
        readout("<i>β</i>", "beta", number),
        readout("scale <i>σ</i>", "scale", study.size),
        readout("S0 location", "loc", study.size),
        Readout(
            "log-lik. over Gaussian",
            f"{max(study.gain, 0):+,.1f}",
            tooltip=f"The gain in log-likelihood. The fit's own is {fit.loglik:.3f}.",
        ),
    ]
    if study.cautions:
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


def _extremes(study: Study, steps: int) -> list[Block]:
    found = extremes(study, steps)
    own = study.series.highs is not None
    period = "each step" if own else f"periods of {steps} steps"
    width = 12 // max(len(found), 1)
    blocks: list[Block] = [
        Plot(
            name,
            figures.extreme(study, name, each),
            title=f"{name.title()} of {period}",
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
    return blocks if own else [*blocks, Controls("periods")]


def _check(study: Study, name: str, found: Extreme) -> str:
    curve, place = found.curve, found.marked
    seen = curve.observed[place]
    noise = math.sqrt(max(seen * (1 - seen), 1 / found.periods) / found.periods)
    text = (
        f"A {'rise' if name == 'highs' else 'fall'} of {study.size(curve.levels[place])} came in "
        f"<b>{seen:.3f}</b> ± {noise:.3f} of the {found.periods:,} periods. "
        f"The fit gives <b>{curve.stable[place]:.3f}</b>, and a Gaussian {curve.gaussian[place]:.3f}."
    )
    if found.recorded is None or found.recorded_gaussian is None or math.isnan(found.recorded[place]):
        return text
    gaussian = found.recorded_gaussian[place]
    text += f" Seen only once a step, like the data, the fit gives <b>{found.recorded[place]:.3f}</b>"
    return text + ("." if math.isnan(gaussian) else f", and the Gaussian {gaussian:.3f}.")


def _cautions(study: Study) -> list[Block]:
    remarks = [note for note in study.fit.notes if note not in study.cautions]
    return [
        *(Note(f"misfit_{place}", text, "warning") for place, text in enumerate(study.cautions)),
        *([Note("errors", " ".join(remarks))] if remarks else []),
    ]
