"""`stableviz fit FILE`."""

import json
import math
import sys
import time
from pathlib import Path
from typing import cast

from stableviz.cli.options import CommandError
from stableviz.data.fitting.fits import Fit, fitting
from stableviz.data.fitting.misfit import misfits
from stableviz.data.reading.columns import quoted
from stableviz.data.reading.grid import MAX_BYTES
from stableviz.data.reading.series import Series, series_of
from stableviz.data.reading.source import MARKS, content_of
from stableviz.data.reading.table import read_table
from stableviz.processes.base import source_of


def fit_file(
    file: Path,
    column: str | None = None,
    kind: str | None = None,
    as_json: bool = False,
    label: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    family: str = "stable",
    every: int = 1,
) -> None:
    try:
        content = sys.stdin.buffer.read(MAX_BYTES + 1) if str(file) == "-" else content_of(file)
        table = read_table(content, file.name, sheet, MARKS.get(decimal or "", decimal), dates)
        series = series_of(table, column, kind, label, every)
    except OSError as error:
        raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise CommandError(str(error)) from None
    reading = [
        f"Column {quoted(series.column)}{' (a guess; see --column)' * (column is None)}, "
        f"as {series.kind}{' (a guess; see --as)' * (kind is None)}. {series.account}",
        series.record.span,
        *series.notes,
        *["To fit one series alone, give --series NAME."] * bool(table.labels and label is None),
        *["To read another sheet, give --sheet NAME."] * bool(table.sheets and sheet is None),
    ]
    try:
        fit = _with_progress(series, family)
    except ValueError as error:
        raise CommandError(" ".join([str(error), *filter(None, reading)])) from None
    cautions = misfits(series.increments, fit.process) if fit.converged else []
    if as_json:
        labels = series.record.labels
        stable = {"parameterization": "S0"} if "loc" in fit.parameters else {}
        report = (
            fit.parameters
            | stable
            | {
                "mu": fit.process._exponent.drift,
                "family": family,
                "aic": fit.aic,
                "stderr": {name: None if math.isnan(error) else error for name, error in fit.stderr.items()},
                "loglik": fit.loglik,
                "converged": fit.converged,
                "n": fit.n,
                "resolution": fit.resolution or None,
                "column": series.column,
                "as": series.kind,
                "series": [labels[code] for code in sorted({*series.record.codes.tolist()}) if labels],
                "sheet": table.sheet or None,
                "first": series.record.describe(0),
                "last": series.record.describe(-1),
                "rows_used": series.rows_used,
                "rows_left_out": series.left_out,
                "notes": [*series.notes, *fit.notes, *cautions],
            }
        )
        print(json.dumps(report, indent=2))
    else:
        unit = ["The increments are log returns: 0.01 is about 1%."] * (series.kind == "prices")
        print(*reading, *unit, "", fit, *cautions, "", source_of(fit.process), sep="\n")
    if not fit.converged:
        raise CommandError("The search found no maximum of the likelihood.")


def _with_progress(series: Series, family: str) -> Fit:
    """A search that takes a while counts its steps on a terminal."""
    steps = fitting(series.increments, family=family, is_differenced=series.kind != "increments")
    start, line, count = time.monotonic(), "", 0
    try:
        while True:
            next(steps)
            count += 1
            if sys.stderr.isatty() and time.monotonic() > start + 0.5:
                print(line := f"\rFitting {family}: step {count}", end="", file=sys.stderr, flush=True)
    except StopIteration as stop:
        return cast(Fit, stop.value[0])
    finally:
        print(f"\r{' ' * len(line)}\r" * bool(line), end="", file=sys.stderr)
