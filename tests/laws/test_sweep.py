"""The short form of `python -m benchmarks.sweep`."""

from collections import Counter

import numpy as np
import pytest

from harness.sweep import CHECKS, FAMILIES, faults, too_many_warnings
from stableviz.laws import law
from stableviz.numerics.estimate import Estimate


def test_stable_processes_at_extreme_parameters():
    counts, slow = Counter(), ("passage", "summaries", "functions", "path_laws")
    assert not [
        fault for check in CHECKS for fault in faults(check, range(4 if check in slow else 10), counts)
    ]
    assert not list(too_many_warnings(counts, ordinary=False))


@pytest.mark.long
def test_the_other_families_at_extreme_parameters():
    counts, cases = Counter(), [(family, *each) for family in FAMILIES[1:] for each in enumerate(CHECKS)]
    assert not [fault for family, seed, check in cases for fault in faults(check, [seed], counts, family)]
    assert not list(too_many_warnings(counts, ordinary=False))


def test_every_family_against_outside_truth_at_ordinary_parameters():
    counts = Counter()
    assert not [fault for family in FAMILIES for fault in faults("truth", range(3), counts, family, True)]
    assert not list(too_many_warnings(counts, ordinary=True))


def test_infinite_errors_do_not_pass(monkeypatch):
    judged, counts = law.judged, Counter()

    def unsure(*arguments, **options):
        found, _ = judged(*arguments, **options)
        return Estimate(found.value, np.full(found.value.shape, np.inf)), np.zeros(found.value.shape, bool)

    monkeypatch.setattr(law, "judged", unsure)
    assert not list(faults("extremum", [0], counts))
    assert list(too_many_warnings(counts, ordinary=False))
