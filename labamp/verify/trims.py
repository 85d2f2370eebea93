"""The fewest changes at the bench that bring a board within its specification, and keep it stable."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, FloatArray
from labamp.design.limits import Worst
from labamp.verify.forecast import Forecast
from labamp.verify.result import Trim

MOST_CHANGES = 5
#: In the forecast's units: the margin that the descent aims for, and the least that is accepted.
_AIM, _ENOUGH = 0.6, 0.03
_BEAM, _DESCENTS, _ROUNDED, _CHECKS = 10, 40, 12, 4
_SCAN, _STEPS = 9, 7
#: What a unit of movement costs, so that of two equal plans the smaller wins.
_RELUCTANCE = 0.002
#: A plan that falls short is offered only if it leaves at most this share of the shortfall, and is small.
_WORTHWHILE, _MOST_PARTIAL_CHANGES = 0.4, 3


@dataclass(frozen=True)
class Plan:
    """Trims, the figures forecast after them, and whether those meet every limit that was judged."""

    trims: tuple[Trim, ...]
    worst: Worst
    restores: bool


def plan_trims(forecast: Forecast, most_changes: int = MOST_CHANGES) -> Plan | None:
    """The smallest set of changes that restores the board, or else the best that helps. None if none does.

    Sets grow by one knob at a time from the most promising of the size before. Each is optimised as if its
    knobs were continuous, then rounded to real settings and checked over all the device's data.
    """
    positions: FloatArray = np.zeros((1, len(forecast.knobs)))
    free: BoolArray = np.zeros(positions.shape, bool)
    shortfall = -forecast.check(positions[0])[0]
    fallback, to_beat = None, -_WORTHWHILE * shortfall
    for size in range(1, 1 + min(most_changes, len(forecast.knobs))):
        if size > _MOST_PARTIAL_CHANGES:
            to_beat = max(to_beat, 0.0)
        positions, free = _grown(forecast, positions, free)
        positions, costs = _descend(forecast, positions, free, _STEPS)
        order = np.argsort(costs, kind="stable")
        positions, free = positions[order], free[order]
        settled, used = _rounded(forecast, positions[:_ROUNDED], free[:_ROUNDED])
        for _ in range(_CHECKS):
            # A check may add frequencies to watch, and so change the order.
            least = forecast.margins(settled).min(axis=1)
            best = int(np.argmax(np.minimum(least, 1.5) - 0.05 * np.abs(settled).sum(axis=1)))
            if least[best] < min(to_beat, _ENOUGH):
                break
            margin, is_safe, worst = forecast.check(settled[best])
            trims = tuple(forecast.knobs[i].trim(settled[best, i]) for i in np.flatnonzero(used[best]))
            if margin >= _ENOUGH:
                return Plan(trims, worst, True)
            if is_safe and margin > to_beat:
                # A further change must earn its place.
                fallback, to_beat = Plan(trims, worst, margin >= 0), margin + 0.25 * max(-margin, 0)
            if margin >= least[best] - 0.05 or len(settled) == 1:
                break
            settled, used = np.delete(settled, best, axis=0), np.delete(used, best, axis=0)
        positions, free = positions[:_BEAM], free[:_BEAM]
    return fallback


def plan_repair(forecast: Forecast, culprits: Collection[str]) -> Plan | None:
    """The elements that are to blame put back as drawn, if that is all that the board needs."""
    chosen = [knob for knob in forecast.knobs if knob.element.name in culprits]
    position = np.array([knob.as_drawn if knob in chosen else 0.0 for knob in forecast.knobs])
    if not chosen or not forecast.is_sound(position):
        return None
    return Plan(tuple(knob.trim(knob.as_drawn) for knob in chosen), forecast.check(position)[2], True)


def plan_new_sample(forecast: Forecast) -> Plan | None:
    """Another transistor, if an ordinary one would restore the board. The forecast has `sample_knobs`."""
    margin, is_safe, worst = forecast.check(np.ones(len(forecast.knobs)))
    if not (is_safe and margin > _WORTHWHILE * forecast.check(np.zeros(len(forecast.knobs)))[0]):
        return None
    return Plan((forecast.knobs[0].trim(1.0),), worst, margin >= 0)


def _cost(margins: FloatArray, positions: FloatArray) -> FloatArray:
    """A smooth stand-in for the least margin: the fourth power of each shortfall from the aim."""
    return np.asarray(
        (np.maximum(_AIM - margins, 0) ** 4).sum(axis=-1) + _RELUCTANCE * (positions**2).sum(axis=-1)
    )


def _grown(forecast: Forecast, positions: FloatArray, free: BoolArray) -> tuple[FloatArray, BoolArray]:
    """The most promising sets with one more knob, each with that knob at the best of a coarse scan."""
    rows, masks = [], []
    for position, mask in zip(positions, free, strict=True):
        for i in np.flatnonzero(~mask):
            options = forecast.knobs[i].positions
            spread = options[np.linspace(0, len(options) - 1, _SCAN if mask.any() else 3 * _SCAN).astype(int)]
            scan = np.unique([*spread, *options[np.argsort(np.abs(options))[:2]]])
            rows.append(np.where(np.arange(len(mask)) == i, scan[:, None], position))
            masks.append(mask | (np.arange(len(mask)) == i))
    trials = np.concatenate(rows)
    costs = np.split(_cost(forecast.margins(trials), trials), np.cumsum([len(row) for row in rows])[:-1])
    best: dict[bytes, int] = {}
    for index in np.argsort([cost.min() for cost in costs], kind="stable"):
        best.setdefault(masks[index].tobytes(), int(index))
    chosen = list(best.values())[:_DESCENTS]
    return np.array([rows[i][costs[i].argmin()] for i in chosen]), np.array([masks[i] for i in chosen])


def _descend(
    forecast: Forecast, start: FloatArray, free: BoolArray, steps: int
) -> tuple[FloatArray, FloatArray]:
    """Levenberg-Marquardt on `_cost`, for each row with its own free knobs."""
    low, high = (np.array([knob.positions[end] for knob in forecast.knobs]) for end in (0, -1))
    positions, damping = start.copy(), np.full(len(start), 0.1)
    costs, rows = np.zeros(len(start)), np.arange(len(start))
    for _ in range(steps):
        margins, slopes = forecast.linearised(positions)
        short = np.maximum(_AIM - margins, 0)
        gradient = 2 * (slopes * short[..., None] ** 3).sum(axis=1) - _RELUCTANCE * positions
        moving = free & ~((positions <= low) & (gradient < 0)) & ~((positions >= high) & (gradient > 0))
        jacobian = 2 * slopes * short[..., None] * moving[:, None]
        stiffness = _RELUCTANCE + damping * (short**4).sum(axis=1)
        curvature = jacobian.swapaxes(1, 2) @ jacobian + stiffness[:, None, None] * np.eye(len(low))
        step = np.linalg.solve(curvature, (gradient * moving)[..., None])[..., 0]
        trials = np.where(
            free, np.clip(positions + np.multiply.outer([0, 0.3, 1, 2], step), low, high), positions
        )
        tried = _cost(
            forecast.margins(trials[1:].reshape(-1, len(low))).reshape(3, *margins.shape), trials[1:]
        )
        tried = np.concatenate([_cost(margins, positions)[None], tried])
        best = tried.argmin(axis=0)
        positions, costs = trials[best, rows], tried[best, rows]
        damping *= np.array([20, 4, 0.7, 0.3])[best]
    return positions, costs


def _rounded(forecast: Forecast, positions: FloatArray, free: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Real settings: parts rounded both ways, stubs tuned again to suit and then rounded both ways."""
    is_stub = np.array([not knob.is_part for knob in forecast.knobs])
    positions, free = _best(forecast, *_both_ways(forecast, positions, free, ~is_stub), 3 * _ROUNDED)
    if (free & is_stub).any():
        positions = _descend(forecast, positions, free & is_stub, 2)[0]
    return _best(forecast, *_both_ways(forecast, positions, free, is_stub), 3 * _ROUNDED)


def _both_ways(
    forecast: Forecast, positions: FloatArray, free: BoolArray, rounding: BoolArray
) -> tuple[FloatArray, BoolArray]:
    rows, masks = [], []
    for position, mask in zip(positions, free, strict=True):
        choices = []
        for knob, at, is_rounded in zip(forecast.knobs, position, mask & rounding, strict=True):
            above = int(np.searchsorted(knob.positions, at))
            choices.append(knob.positions[max(above - 1, 0) : above + 1] if is_rounded else [at])
        combinations = list(itertools.product(*choices))
        rows += combinations
        masks += [mask] * len(combinations)
    return np.array(rows), np.array(masks)


def _best(
    forecast: Forecast, positions: FloatArray, free: BoolArray, count: int
) -> tuple[FloatArray, BoolArray]:
    order = np.argsort(_cost(forecast.margins(positions), positions), kind="stable")[:count]
    return positions[order], free[order]
