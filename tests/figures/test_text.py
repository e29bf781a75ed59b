import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stableviz.figures.text import estimate, number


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
