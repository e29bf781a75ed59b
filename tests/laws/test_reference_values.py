"""The paper's tables, closed forms and a sweep of slider positions, through the public API."""

import numpy as np
import pytest

import stableviz as sv
from tests.references import column, process, rows

QUANTITIES = {
    "sup_cdf": lambda X, T, a1, a2: X.supremum(T).cdf(a2),
    "sup_mean": lambda X, T, a1, a2: X.supremum(T).mean(),
    "joint_cdf": lambda X, T, a1, a2: X.joint(T).cdf(a1, a2),
    "crossed": lambda X, T, a1, a2: X.joint(T).crossed(a1, a2),
    "exchange": lambda X, T, a1, a2: X.expect(sv.payoffs.Exchange(leverage=a1, damping=a2), T),
}
ACCURACY_OF_SOURCE = {"solver": 3e-12, "printed": 2e-13}
ALL_ROWS = rows("paper_tables") + rows("extremum_values")


@pytest.mark.parametrize(
    ("quantity", "source"), sorted({(row["quantity"], row["source"]) for row in ALL_ROWS})
)
def test_reference_rows(quantity, source):
    for row in ALL_ROWS:
        if (row["quantity"], row["source"]) == (quantity, source):
            T, a1, a2, value = (float(row[key] or "nan") for key in ("T", "a1", "a2", "value"))
            allowed = 1e-12 * max(value, 1) + ACCURACY_OF_SOURCE.get(source, 0)
            assert QUANTITIES[quantity](process(row), T, a1, a2) == pytest.approx(
                value, abs=allowed, rel=0
            ), row


def table_errors(number, **options):
    table = rows("paper_tables", table=[str(number)])
    table = [row for row in table if row["mu"] == table[-1]["mu"]]
    law = process(table[0]).supremum(float(table[0]["T"]), **options)
    result = law.evaluate("cdf", column(table, "a2"))
    return np.abs(result.value - column(table, "value")), result


@pytest.mark.parametrize("number", [1, 2])
def test_tables_1_and_2_to_the_last_digits(number):
    errors, result = table_errors(number, tol=1e-14)
    assert errors.max() < 5e-14
    assert result.converged.all()


@pytest.mark.parametrize("method", ["sinh", "vertical", "paper_sinh"])
@pytest.mark.parametrize("number", [1, 2])
def test_every_contour_gives_the_tables(number, method):
    errors, result = table_errors(number, method=method)
    assert errors.max() < 1e-12
    assert result.converged.all()


@pytest.mark.parametrize("method", ["gwr", "paper_gwr"])
@pytest.mark.parametrize(("number", "order"), [(1, 1e-5), (2, 1e-8)])
def test_gaver_wynn_rho_errs_as_the_paper_reports(number, order, method):
    errors, result = table_errors(number, method=method)
    assert result.scheme.laplace == sv.GaverWynnRho(16)
    assert order / 30 < errors.max() < order * 30


@pytest.mark.parametrize("method", ["gwr", "stehfest"])
def test_a_forced_method_owns_up_to_its_error_on_table_3(method):
    errors, result = table_errors(3, method=method, tol=1e-10)
    assert np.all(errors <= result.error + 3e-12)
    assert not result.converged[errors > 1e-10].any()
    with pytest.warns(sv.AccuracyWarning, match="method='auto'"):
        process(rows("paper_tables", table=["3"])[-1]).supremum(0.25, method=method).cdf(0.0125)


def test_the_papers_scheme_gives_its_joint_table():
    table = rows("paper_tables", table=["7"])[:3]
    result = (
        process(table[0])
        .joint(0.25, method="paper_sinh", tol=1e-9)
        .evaluate("crossed", column(table, "a1"), column(table, "a2"))
    )
    assert (result.scheme.contour, result.scheme.root_correction) == ("wedge", False)
    assert result.value == pytest.approx(column(table, "value"), abs=1e-9)
