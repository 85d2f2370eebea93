"""Local optimisation of many starting points at once, in the unit cube.

It is sequential quadratic programming with penalties. Each step minimises the cost of the linearised
figures, plus a BFGS estimate of their curvature and Levenberg's damping. scipy's optimisers take one start
at a time, and would spend their time in the interpreter.
"""

from collections.abc import Callable

import numpy as np

from labamp._arrays import FloatArray
from labamp.design.search.cost import GOAL_SOFTNESS, Cost

#: From points (starts, n) to their figures (starts, m) and Jacobians (starts, n, m).
Linearise = Callable[[FloatArray], tuple[FloatArray, FloatArray]]

_INNER_STEPS = 5
_FRACTIONS = np.array([1.0, 0.5, 0.2, 0.06, 0.015, 0.0])
#: A start is done when this many steps in a row have gained less than `_SMALL_GAIN` together.
_PATIENCE, _SMALL_GAIN = 5, 3e-4


def descend(
    linearise: Linearise,
    cost: Cost,
    start: FloatArray,
    iterations: int,
    bounds: tuple[FloatArray, FloatArray] | None = None,
    damping: float = 1.0,
) -> tuple[FloatArray, FloatArray]:
    """The best point found from each row of `start`, and its cost. `bounds` may narrow the cube for each."""
    count, n = start.shape
    low, high = (np.broadcast_to(bound, start.shape) for bound in bounds or (0.0, 1.0))
    x = np.clip(start, low, high)
    figures, jacobian = linearise(x)
    history = [cost.total(figures)]
    best_x, best, now = x.copy(), history[0].copy(), history[0].copy()
    curvature, levenberg = np.tile(0.05 * np.eye(n), (count, 1, 1)), np.full(count, damping)
    going = np.arange(count)
    for _ in range(iterations):
        here, slopes = figures[going], jacobian[going]
        hessian = curvature[going] + levenberg[going, None, None] * np.eye(n)
        step, modelled = _model_step(cost, here, slopes, hessian, (low - x)[going], (high - x)[going])
        there, new_slopes = linearise(x[going] + step)
        reached = cost.total(there)

        multipliers = cost.derivatives(here + _along(step, slopes))[0]
        curvature[going] = _bfgs(curvature[going], step, _against(new_slopes - slopes, multipliers))
        promised = np.maximum(now[going] - modelled, 1e-12)
        kept = (now[going] - reached) / promised
        # A step along a curved wall first climbs it a little, and the next step comes back down.
        accepted = reached < np.where(now[going] <= best[going], now[going] + 2 * promised, now[going])
        levenberg[going] *= np.select([kept > 0.6, kept > 0, accepted], [0.35, 0.9, 1.5], 5.0)
        np.clip(levenberg, 1e-3, 1e6, out=levenberg)

        moved = going[accepted]
        x[moved] += step[accepted]
        figures[moved], jacobian[moved], now[moved] = there[accepted], new_slopes[accepted], reached[accepted]
        better = now < best
        best_x[better], best[better] = x[better], now[better]
        history.append(best.copy())
        if len(history) > _PATIENCE:
            stalled = (history[-1 - _PATIENCE] - best)[going] < _SMALL_GAIN
            going = going[~(stalled & (promised < 3 * _SMALL_GAIN))]
            if not going.size:
                break
    return best_x, best


def _model_step(
    cost: Cost,
    figures: FloatArray,
    jacobian: FloatArray,
    hessian: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The step between the bounds that minimises the model, by projected Newton steps, and the model's cost."""
    rows, goal, identity = np.arange(len(low)), slice(cost.band_points), np.eye(low.shape[1])
    step = probe = np.zeros(low.shape)
    for _ in range(_INNER_STEPS):
        slope, bend = cost.derivatives(figures + _along(probe, jacobian))
        gradient = _against(jacobian, slope) + _along(probe, hessian)
        pull = _against(jacobian[..., goal], slope[:, goal])
        # Most margins bind at no start, and add nothing.
        binding = bend.any(axis=0)
        active = jacobian[..., binding]
        newton = hessian + (active * bend[:, None, binding]) @ active.transpose(0, 2, 1)
        newton -= pull[:, :, None] * pull[:, None, :] / GOAL_SOFTNESS
        held = (
            ((probe <= low + 1e-9) & (gradient > 0))
            | ((probe >= high - 1e-9) & (gradient < 0))
            | (low >= high)
        )
        newton += 1e12 * held[:, :, None] * identity
        target = probe - np.linalg.solve(newton, gradient[..., None])[..., 0]
        trials = np.clip(
            step[:, None] + _FRACTIONS[:, None] * (target - step)[:, None], low[:, None], high[:, None]
        )
        costs = cost.total(figures[:, None] + trials @ jacobian) + 0.5 * ((trials @ hessian) * trials).sum(
            axis=-1
        )
        choice = costs.argmin(axis=1)
        # A step cut short has met a wall. The next Newton step starts just inside it, so that it sees it.
        is_fresh = (probe == step).all(axis=1) | (choice < len(_FRACTIONS) - 1)
        step, probe = trials[rows, choice], trials[rows, np.maximum(choice - is_fresh, 0)]
    return step, costs[rows, choice]


def _bfgs(hessian: FloatArray, step: FloatArray, change: FloatArray) -> FloatArray:
    """The BFGS update with Powell's damping, which keeps the estimate positive."""
    expected = _along(step, hessian)
    old, new = (step * expected).sum(axis=1) + 1e-18, (step * change).sum(axis=1)
    share = np.where(new < 0.2 * old, 0.8 * old / np.maximum(old - new, 1e-18), 1.0)[:, None]
    change = share * change + (1 - share) * expected
    # One wild step must not leave a curvature that freezes the search.
    new = np.maximum((step * change).sum(axis=1), (change * change).sum(axis=1) / 300) + 1e-18
    return np.asarray(hessian + _outer(change) / new[:, None, None] - _outer(expected) / old[:, None, None])


def _along(step: FloatArray, matrix: FloatArray) -> FloatArray:
    return np.asarray((step[:, None] @ matrix)[:, 0])


def _against(matrix: FloatArray, vector: FloatArray) -> FloatArray:
    return np.asarray((matrix @ vector[..., None])[..., 0])


def _outer(vector: FloatArray) -> FloatArray:
    return vector[:, :, None] * vector[:, None, :]
