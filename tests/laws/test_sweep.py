"""The short form of `python -m benchmarks.sweep`."""

import pytest

from harness.sweep import CHECKS, FAMILIES, faults


@pytest.mark.parametrize("check", CHECKS)
def test_no_exception_no_nan_and_no_contradiction(check):
    assert not list(
        faults(check, range(4 if check in ("passage", "summaries", "functions", "path_laws") else 10))
    )


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_the_same_for_every_other_family(family):
    assert not [fault for seed, check in enumerate(CHECKS) for fault in faults(check, [seed], family=family)]
