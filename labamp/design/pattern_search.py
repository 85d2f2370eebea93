"""The pattern search of Hooke and Jeeves, within bounds. It needs no derivatives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray

#: The costs, shape (B,), of a batch of points, shape (B, n). Infinite or NaN marks a forbidden point.
Cost = Callable[[FloatArray], FloatArray]


class Minimum(NamedTuple):
    """The best point found, its cost, and how many explorations it took."""

    x: FloatArray
    cost: float
    explorations: int


def hooke_jeeves(
    cost: Cost,
    start: FloatArray,
    steps: FloatArray,
    bounds: tuple[FloatArray, FloatArray],
    *,
    halvings: int = 8,
    max_explorations: int = 400,
    target: float = -np.inf,
    progress: Callable[[float], None] | None = None,
) -> Minimum:
    """Lower the cost from `start`, until it reaches `target` or the steps have been halved so many times.

    An exploration steps each variable up and down. After one that succeeds, the search jumps as far again in
    the same direction and explores from there, so it gathers speed along a valley. After one that fails, it
    goes back to its base, and if it was already there it halves the steps. `progress` gets the share done.
    """

    def priced(points: FloatArray) -> FloatArray:
        costs = cost(points)
        return np.where(np.isnan(costs), np.inf, costs)

    base = np.clip(start, *bounds)
    least = float(priced(base[None])[0])
    origin, halved, explorations = base, 0, 0
    while least > target and halved <= halvings and explorations < max_explorations and len(base):
        if progress:
            progress(max(halved / (halvings + 1), explorations / max_explorations))
        scaled = steps / 2**halved
        found, value = _explore(priced, origin, scaled, bounds)
        explorations += 1
        # A jump and the steps that undo it can leave a move of rounding error, which would repeat for ever.
        if value < least and (origin is base or np.any(np.abs(found - base) > scaled / 2)):
            origin, base, least = np.clip(2 * found - base, *bounds), found, value
        elif origin is base:
            halved += 1
        else:
            origin = base
    return Minimum(base, least, explorations)


def _explore(
    cost: Cost, origin: FloatArray, steps: FloatArray, bounds: tuple[FloatArray, FloatArray]
) -> tuple[FloatArray, float]:
    """The best point around `origin`, in two batches rather than one evaluation at a time.

    The first tries each step alone. The second adds up those that helped, the most helpful first.
    """
    moves = np.diag(steps)
    points = np.clip(origin + np.vstack([0 * steps, moves, -moves]), *bounds)
    costs = cost(points)
    up, down = costs[1:].reshape(2, -1)
    best = np.minimum(up, down)
    order = np.argsort(best)[: np.count_nonzero(best < costs[0])]
    if len(order) > 1:
        helpful = (np.where(up <= down, 1, -1)[:, None] * moves)[order]
        sums = np.clip(origin + np.cumsum(helpful, axis=0)[1:], *bounds)
        points, costs = np.vstack([points, sums]), np.append(costs, cost(sums))
    winner = int(np.argmin(costs))
    return points[winner], float(costs[winner])
