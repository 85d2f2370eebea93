import numpy as np
import pytest

from labamp.design.pattern_search import hooke_jeeves

WIDE = (np.full(2, -5.0), np.full(2, 5.0))
START, STEPS = np.array([-1.2, 1.0]), np.full(2, 0.5)


def rosenbrock(x):
    return 100 * (x[:, 1] - x[:, 0] ** 2) ** 2 + (1 - x[:, 0]) ** 2


def test_it_follows_rosenbrocks_valley_to_the_minimum():
    found = hooke_jeeves(rosenbrock, START, STEPS, WIDE, halvings=20)
    assert found.x == pytest.approx([1, 1], abs=1e-3)
    assert found.explorations < 400


def test_it_never_asks_outside_the_bounds_and_ends_on_them():
    low, high = np.array([-2.0, -2.0]), np.array([0.5, 2.0])

    def bounded(x):
        assert ((x >= low) & (x <= high)).all()
        return rosenbrock(x)

    assert hooke_jeeves(bounded, START + 9, STEPS, (low, high), halvings=16).x == pytest.approx(
        [0.5, 0.25], abs=1e-3
    )


@pytest.mark.parametrize("forbidden", [np.inf, np.nan])
def test_it_stays_out_of_forbidden_ground(forbidden):
    found = hooke_jeeves(
        lambda x: np.where(x[:, 0] > 0, forbidden, ((x - 2) ** 2).sum(axis=1)), START, STEPS, WIDE
    )
    assert found.x == pytest.approx([0, 2], abs=0.01)


def test_it_stops_at_the_target():
    found = hooke_jeeves(rosenbrock, START, STEPS, WIDE, halvings=20, target=1)
    assert 0.01 < found.cost <= 1


def test_a_flat_cost_moves_nothing():
    assert (hooke_jeeves(lambda x: np.ones(len(x)), START, STEPS, WIDE).x == START).all()
