import pytest

from harness.walk import walk


@pytest.mark.long
def test_a_short_random_walk_meets_no_fault():
    steps = list(walk(70, seed=1, patience=0))
    assert [(link, faults) for link, faults in steps if faults] == []
    assert len({link for link, _ in steps}) > 35
