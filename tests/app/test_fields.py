import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stableviz.app.fields import Number, as_text, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("0,5", 0.5),
        ("  1.5\u00a0", 1.5),
        ("−0.02", -0.02),
        ("1e−3", 0.001),
        ("0,125", 0.125),
        ("1,25", 1.25),
        ("1234,567", 1234.567),
        ("+.5", 0.5),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_number("mu", text) == value


@pytest.mark.parametrize("text", ["1,000", "−12,500"])
def test_a_comma_that_may_separate_thousands_is_refused(text):
    with pytest.raises(ValueError, match=r"mu=.* is ambiguous"):
        parse_number("mu", text)


@pytest.mark.parametrize(
    "raw",
    ["", "nan", "inf", "1e999", "1_0", "0x10", "1,2,3", "٣", "9" * 10**6, math.nan, 10**400, None, True, [1]],
    ids=lambda raw: type(raw).__name__,
)
def test_what_is_not_a_finite_number_is_refused_briefly(raw):
    with pytest.raises((ValueError, TypeError), match=r"^mu.{1,100}$"):
        parse_number("mu", raw)


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_written_numbers_read_back_exactly(value):
    assert parse_number("x", as_text(value)) == value


def test_a_whole_number_control_names_its_limits():
    field = Number("size", "", "", 10, 2, 100, integer=True)
    assert field.parse("1e2") == 100
    for raw in (2.5, 10**9):
        with pytest.raises(ValueError, match="whole number from 2 to 100"):
            field.parse(raw)


def test_a_fine_slider_reaches_zero_and_is_dense_near_it():
    stops = Number("c", "", "", 0, 0, 2, spacing="fine").describe()["range"]["stops"]
    assert (stops[0], stops[-1]) == (0, 2)
    assert stops == sorted(set(stops))
    assert sum(stop < 0.02 for stop in stops) > 30
