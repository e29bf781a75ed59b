import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stableviz.figures.text import estimate, in_brief, number


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.25, "−0.25"), (1.5e-7, "1.5×10⁻⁷"), (-1e20, "−10²⁰"), (-0.0, "0"), (math.inf, "∞")],
)
def test_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (0.123456789123, 3e-12, ("0.12345679", "± 9e−10")),
        (0.123456789123, 3e-5, ("0.1235", "± 8e−5")),
        (1.234567e-9, 1e-15, ("1.235×10⁻⁹", "± 5e−13")),
        (1.0, 0.0, ("1", "exact")),
        (0.5, 0.2, ("unresolved", "error too large")),
        (math.nan, 0.0, ("unresolved", "error too large")),
    ],
)
def test_an_estimate_shows_only_the_digits_that_its_error_supports(value, error, shown):
    assert estimate(value, error) == shown


@settings(derandomize=True)
@given(value=st.floats(1e-4, 1), error=st.floats(1e-16, 1e-5))
def test_the_margin_covers_the_error_and_the_digits_left_out(value, error):
    shown, margin = estimate(value, error)
    assert abs(float(shown) - value) + error <= float(margin[2:].replace("−", "-")) * (1 + 1e-12)


@pytest.mark.parametrize(
    ("full", "brief"),
    [
        (("0.43575426", "± 5e−9"), ("0.436", "")),
        (("0.99999877", "± 1e−9"), ("0.9999988", "")),
        (("0.00001234", "± 1e−9"), ("1.23×10⁻⁵", "")),
        (("1.2346×10⁻⁹⁰", "± 5e−95"), ("1.23×10⁻⁹⁰", "")),
        (("0.25", "± 0.003"), ("0.25", "± 0.003")),
        (("1.672", "± 0.018"), ("1.67", "± 0.018")),
        (("0.33333333", "exact"), ("0.333", "")),
        (("1", "exact"), ("1", "exact")),
        (("0.6016", "0.5862 to 0.6166"), ("0.602", "0.586 to 0.617")),
        (("19 × 2,324", ""), ("19 × 2,324", "")),
        (("unresolved", "error too large"), ("unresolved", "error too large")),
    ],
)
def test_a_readout_in_brief(full, brief):
    assert in_brief(*full) == brief


@settings(derandomize=True)
@given(decades=st.floats(-7, -0.3), error=st.floats(1e-12, 1e-3), near_one=st.booleans())
def test_few_digits_keep_the_distance_to_zero_and_to_one_and_add_none(decades, error, near_one):
    full = estimate(1 - 10**decades if near_one else 10**decades, error)[0]
    brief = in_brief(full)[0]
    plain = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    exact, shown = (
        float(re.sub("^e", "1e", re.sub("×?10⁻", "e-", t)).translate(plain)) for t in (full, brief)
    )
    assert abs(shown - exact) <= min(0.0051 * exact, 0.051 * (1 - exact)) and len(brief) <= len(full)
