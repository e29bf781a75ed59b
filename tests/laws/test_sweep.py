"""The short form of `python -m benchmarks.sweep`."""

import pytest

from harness.sweep import CHECKS, faults


@pytest.mark.parametrize("check", CHECKS)
def test_no_exception_no_nan_and_no_contradiction(check):
    assert not list(faults(check, range(4 if check in ("passage", "summaries", "functions") else 10)))
