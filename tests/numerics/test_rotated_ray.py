import numpy as np
import pytest

from stableviz.numerics.exponent import Exponent
from stableviz.numerics.marginal import marginal_values
from stableviz.numerics.rotated_ray import admissible_cone, plan_ray, ray_values

LEVELS = -0.25 + np.sinh(np.linspace(-9, 9, 21)) / 10


@pytest.mark.parametrize("tol", [1e-5, 1e-12])
@pytest.mark.parametrize("quantity", ["cdf", "sf", "pdf"])
@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 0.5), (0.9, -1.0), (1.0, 0.0), (1.2, -0.2), (2.0, 0.0)])
def test_planned_ray_meets_its_tolerance(alpha, beta, quantity, tol):
    exponent = Exponent(alpha, 0.7, beta, -0.25)
    plan = plan_ray(exponent, tol)
    on_ray = ray_values(exponent, quantity, LEVELS, plan.omega_plus, plan.omega_minus, plan.y, plan.step)
    truth = marginal_values(exponent, quantity, LEVELS, 1e-14)[0]
    np.testing.assert_allclose(on_ray, truth, rtol=0, atol=tol)


def test_the_exponent_stops_decaying_at_the_edge_of_the_cone():
    exponent = Exponent(1.2, 1.0, -0.8, 0.0)
    lower, upper = admissible_cone(exponent)
    assert exponent(np.array(1j * lower)).real == pytest.approx(0, abs=1e-14)
    assert upper == np.pi / 4


def test_a_ray_outside_the_cone_overflows_quietly():
    y = np.arange(-30, 10, 0.1)
    assert not np.isfinite(ray_values(Exponent(1.5, 1.0, 0.0, 0.0), "cdf", LEVELS, 1.4, -1.4, y, 0.1)).any()


@pytest.mark.parametrize(("alpha", "reason"), [(1.0, "alpha=1 with"), (1.0001, "the limit is")])
def test_a_closed_ray_says_why_and_what_to_use(alpha, reason):
    with pytest.raises(ValueError, match=f'{reason}.*method="auto"'):
        plan_ray(Exponent(alpha, 1.0, 0.5, 0.0), 1e-12)
