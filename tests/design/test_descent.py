"""The batched optimiser on a problem whose answer is known."""

import numpy as np

from labamp.design.search.cost import Cost, Price
from labamp.design.search.descent import descend
from labamp.design.spec import Spec

# One goal, and one margin with a hard wall and no guard band.
COST = Cost(Spec(band=1e9), 1, 0, Price(*np.array([[0.0], [0.0], [0.0], [3000.0], [1.0]])), np.zeros(1))


def downhill_within_a_circle(x):
    """The goal x + y, and the margin by which the point lies within 0.4 of the cube's centre."""
    offset = x - 0.5
    figures = np.stack([x.sum(axis=1), 0.16 - (offset**2).sum(axis=1)], axis=1)
    return figures, np.stack([np.ones_like(x), -2 * offset], axis=2)


def test_every_start_reaches_the_constrained_minimum():
    found, _ = descend(downhill_within_a_circle, COST, np.random.default_rng(0).random((12, 2)), 60)
    np.testing.assert_allclose(found, 0.5 - 0.4 / np.sqrt(2), atol=0.01)


def test_a_pinned_variable_stays_put():
    bounds = (np.array([0.5, 0.0]), np.array([0.5, 1.0]))
    found, _ = descend(downhill_within_a_circle, COST, np.array([[0.5, 0.7]]), 60, bounds)
    np.testing.assert_allclose(found, [[0.5, 0.1]], atol=0.002)
