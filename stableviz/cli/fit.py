"""`stableviz fit FILE`."""

import json
import math
import sys
from pathlib import Path

from stableviz.cli.options import CommandError
from stableviz.data.columns import quoted
from stableviz.data.fitting import NAMES, fit_with_doubts
from stableviz.data.grid import MAX_BYTES
from stableviz.data.misfit import misfits
from stableviz.data.series import series_of
from stableviz.data.source import MARKS, content_of
from stableviz.data.table import read_table


def fit_file(
    file: Path,
    column: str | None = None,
    kind: str | None = None,
    as_json: bool = False,
    label: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> None:
    try:
        content = sys.stdin.buffer.read(MAX_BYTES + 1) if str(file) == "-" else content_of(file)
        table = read_table(content, file.name, sheet, MARKS.get(decimal or "", decimal), dates)
        series = series_of(table, column, kind, label)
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
        fit, _ = fit_with_doubts(series.increments)
    except ValueError as error:
        raise CommandError(" ".join([str(error), *filter(None, reading)])) from None
    cautions = misfits(series.increments, fit.process) if fit.converged else []
    if as_json:
        report = {name: getattr(fit, name) for name in NAMES} | {
            "parameterization": "S0",
            "mu": fit.process.mu,
            "stderr": {name: None if math.isnan(error) else error for name, error in fit.stderr.items()},
            "loglik": fit.loglik,
            "converged": fit.converged,
            "n": fit.n,
            "column": series.column,
            "as": series.kind,
            "series": [
                table.labels[code] for code in sorted({*series.record.codes.tolist()}) if table.labels
            ],
            "sheet": table.sheet or None,
            "first": series.record.describe(0),
            "last": series.record.describe(-1),
            "rows_used": series.rows_used,
            "rows_left_out": series.left_out,
            "notes": [*series.notes, *fit.notes, *cautions],
        }
        print(json.dumps(report, indent=2))
    else:
        unit = ["The increments are log returns: 0.01 is about 1%."] * (series.kind == "prices")
        print(*reading, *unit, "", fit, *cautions, "", f"sv.{fit.process!r}", sep="\n")
    if not fit.converged:
        raise CommandError("The search found no maximum of the likelihood.")
