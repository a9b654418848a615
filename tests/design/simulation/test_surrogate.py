import numpy as np
import pytest

from design.common.units import UM
from design.simulation.surrogate import Surrogate
from design.solvers import solve
from design.tolerance import variation
from tests.parts import reference_design
from tests.support import reference_response


def surrogate_of(name, step):
    filter, f = reference_design(name), reference_response(name).f[::4]
    moving = np.isfinite(variation.drawn_sizes(filter))

    def stack_at(parameters):
        deviation = np.zeros(len(moving))
        deviation[moving] = parameters
        return variation.varied(filter, deviation).stack()

    steps = np.full(moving.sum(), step)
    return Surrogate.around(stack_at, 0 * steps, steps, f), lambda x: solve(list(map(stack_at, x)), f)


@pytest.mark.parametrize(
    ("name", "sigma", "bound"),
    [("wr10-iris-5", 8 * UM, 0.01), ("wr10-offset-iris", 8 * UM, 0.01), ("ku-strip-6", 12 * UM, 0.03)],
)
def test_follows_the_solver_when_everything_changes_at_once(name, sigma, bound):
    surrogate, solver = surrogate_of(name, 2 * sigma)
    x = np.random.default_rng(1).normal(0, sigma, (8, len(surrogate.steps)))
    assert abs(solver(x) - solver(0 * x[:1])).max() > 20 * bound
    assert abs(surrogate(x) - solver(x)).max() < bound


def test_is_exact_at_its_own_points():
    surrogate, solver = surrogate_of("wr10-iris-5", 10 * UM)
    x = -np.diag(surrogate.steps)
    assert abs(surrogate(x) - solver(x)).max() < 2e-4


def test_keeps_its_digits_in_a_deep_stopband():
    surrogate, solver = surrogate_of("wr8-iris-11", 6 * UM)
    x = np.random.default_rng(2).normal(0, 2 * UM, (4, len(surrogate.steps)))
    estimated, solved = abs(surrogate(x)[..., 1, 0]), abs(solver(x)[..., 1, 0])
    assert solved.min() < 1e-4
    assert abs(estimated / solved - 1)[solved > 2e-6].max() < 0.05


def test_slopes_are_the_derivatives_away_from_the_centre():
    surrogate, _ = surrogate_of("wr10-offset-iris", 10 * UM)
    x = np.random.default_rng(3).normal(0, 10 * UM, len(surrogate.steps))
    s, slopes = surrogate.with_slopes(x)
    nudges = 1e-8 * np.eye(len(x))
    assert np.allclose(s, surrogate(x[None])[0])
    assert (
        abs(slopes - (surrogate(x + nudges) - surrogate(x - nudges)) / 2e-8).max() < 1e-4 * abs(slopes).max()
    )
