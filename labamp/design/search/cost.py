"""What the search minimises, in units of one dB of noise figure.

Every limit at every frequency is a margin. A margin below zero costs far more than the goal can win, so
limits come first, and stability costs far more than any limit. A margin above zero but inside a guard band
costs a little, so a design keeps clear of its limits wherever that is cheap: built boards vary.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import DB_PER_NEPER, ComplexArray, FloatArray, abs2, power_db
from labamp.circuit.response import Response
from labamp.design.limits import connector_allowances, limits_in_band
from labamp.design.spec import Spec
from labamp.design.spread import SIGMAS
from labamp.design.stability import stability_margins

#: The goal is a smooth maximum over the band, within about this much of the true one.
GOAL_SOFTNESS = 0.006
#: The price of one metre of line.
_COST_OF_LENGTH = 0.25

#: What a dB of gain is worth: as the goal, where no limit holds it up, and above its limit.
_GAIN_AS_GOAL, _GAIN_UNLIMITED, _GAIN_ABOVE_LIMIT = 0.1, 0.025, 0.008
_USUAL_RETURN_LOSS_DB = 10.0


class Price(NamedTuple):
    """The cost of one kind of margin m: soft·(guard − m)² below `guard`, and more below `floor`.

    Below `floor` it grows as hard·(floor − m)² over the distance `knee`, and in a straight line after that,
    so that one limit out of reach does not drag the others down with it.
    """

    guard: float | FloatArray
    soft: float | FloatArray
    floor: float | FloatArray
    hard: float | FloatArray
    knee: float | FloatArray


class Risk(NamedTuple):
    """The cost of a margin that is one standard deviation short of three. It grows as the square."""

    of_a_miss: float
    of_oscillation: float


USUAL_RISK, CENTRED_RISK, CAUTIOUS_RISK = Risk(0.004, 0.012), Risk(0.04, 0.04), Risk(0.004, 0.15)

_GAIN = Price(guard=0.6, soft=0.05, floor=0.1, hard=6.0, knee=0.05)
_RETURN_LOSS = Price(guard=1.2, soft=0.015, floor=0.3, hard=1.5, knee=0.15)
_PRICES = {
    "max_nf_db": Price(guard=0.05, soft=1.0, floor=0.01, hard=200.0, knee=0.01),
    "max_ripple_db": Price(guard=0.1, soft=0.5, floor=0.03, hard=20.0, knee=0.02),
    "min_input_return_loss_db": _RETURN_LOSS,
    "min_output_return_loss_db": _RETURN_LOSS,
}
#: A port with no limit is still matched, as far as that is cheap.
_WISH = Price(guard=0.0, soft=0.002, floor=0.0, hard=0.0, knee=1.0)
_ROLLETT = Price(guard=0.12, soft=1.0, floor=0.02, hard=1000.0, knee=0.05)
_MU = Price(guard=0.0, soft=0.0, floor=0.0, hard=3000.0, knee=0.02)
_LOOP = Price(guard=0.04, soft=5.0, floor=0.006, hard=3000.0, knee=0.02)


@dataclass(frozen=True, eq=False)
class Cost:
    """The cost of responses whose first `band_points` frequencies are the band.

    It works on rows of figures: the goal at each point of the band, and then every margin.
    """

    spec: Spec
    band_points: int
    points: int
    prices: Price
    #: What each margin will lose on the bench, beyond the circuit that is simulated.
    allowances: FloatArray

    def figures(self, response: Response, size: FloatArray) -> FloatArray:
        """The rows of figures of a batch, whose free lines are `size` metres long in all."""
        s, band = response.s, slice(self.band_points)
        gain, nf_db = power_db(abs2(s[..., band, 1, 0])), response.nf_db[..., band]
        with np.errstate(all="ignore"):
            rows = [_goal(self.spec, gain, nf_db) + _COST_OF_LENGTH * size[..., None]]
            for name, limit in _limits_and_wishes(self.spec).items():
                rows.append(_margin(name, limit, s[..., band, :, :], gain, nf_db))
            rows += [*stability_margins(response, self.spec.limits.min_mu)]
        figures: FloatArray = np.nan_to_num(
            np.concatenate(rows, axis=-1), copy=False, nan=-50.0, posinf=50.0, neginf=-50.0
        )
        return figures

    def total(self, figures: FloatArray) -> FloatArray:
        """The cost of each row."""
        goal, margins, price = figures[..., : self.band_points], figures[..., self.band_points :], self.prices
        worst = goal.max(axis=-1)
        spread = np.exp((goal - worst[..., None]) / GOAL_SOFTNESS).mean(axis=-1)
        guarded, short = np.maximum(price.guard - margins, 0), np.maximum(price.floor - margins, 0)
        bent = np.minimum(short, price.knee)
        penalty = (guarded * guarded) @ price.soft + (bent * (2 * short - bent)) @ price.hard
        return np.asarray(worst + GOAL_SOFTNESS * np.log(spread) + penalty)

    def derivatives(self, figures: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slope of the cost in each figure, and a curvature that is safe for a Newton step.

        For the goal's figures the curvature lacks the term −slope·slopeᵀ/GOAL_SOFTNESS.
        """
        goal, margins, price = figures[..., : self.band_points], figures[..., self.band_points :], self.prices
        shares = np.exp((goal - goal.max(axis=-1, keepdims=True)) / GOAL_SOFTNESS)
        shares /= shares.sum(axis=-1, keepdims=True)
        guarded, short = np.maximum(price.guard - margins, 0), np.maximum(price.floor - margins, 0)
        hard_slope = 2 * price.hard * np.minimum(short, price.knee)
        slope = -2 * price.soft * guarded - hard_slope
        curvature = 2 * price.soft * (guarded > 0) + hard_slope / (short + 1e-12)
        return np.concatenate([shares, slope], axis=-1), np.concatenate(
            [shares / GOAL_SOFTNESS, curvature], axis=-1
        )

    def softened(self, factor: float) -> "Cost":
        """With gentler walls, along which a rough design slides more easily. `factor` is below 1."""
        prices = self.prices._replace(hard=self.prices.hard * factor, knee=self.prices.knee / np.sqrt(factor))
        return replace(self, prices=prices)

    def guarded(self, sigma: FloatArray, risk: Risk) -> "Cost":
        """With guard bands that follow each margin's standard deviation from board to board."""
        price = self.prices
        # The models have errors of their own, so no margin counts as steadier than this.
        sigma = np.maximum(sigma, 0.7 * price.guard / SIGMAS + 1e-9)
        weight = np.where(
            np.arange(len(sigma)) < len(sigma) - 3 * self.points, risk.of_a_miss, risk.of_oscillation
        )
        # A wish is no limit, and μ has its guard band in K.
        is_limit = (price.hard > 0) & (price.guard > 0)
        guard = np.where(is_limit, SIGMAS * sigma + self.allowances, price.guard)
        soft = np.where(is_limit, weight / sigma**2, price.soft)
        return replace(self, prices=price._replace(guard=guard, soft=soft))


def cost_for(spec: Spec, band_points: int, points: int) -> Cost:
    """The cost for responses at `points` frequencies, the band's first."""
    limits = limits_in_band(spec)
    # Between two limits on the gain, the guard bands must leave room.
    room = (limits.get("max_gain_db", np.inf) - limits.get("min_gain_db", -np.inf)) / 2
    gain = _GAIN._replace(guard=min(_GAIN.guard, 0.6 * room), floor=min(_GAIN.floor, 0.1 * room))
    known = _PRICES | {"min_gain_db": gain, "max_gain_db": gain}
    in_band = [known[name] if name in limits else _WISH for name in _limits_and_wishes(spec)]
    mu = _MU._replace(floor=min(0.003, spec.limits.min_mu - 1))
    counts = [band_points] * len(in_band) + [points] * 3
    prices = Price(*np.repeat(np.transpose([*in_band, _ROLLETT, mu, _LOOP]), counts, axis=1))
    connectors = connector_allowances(spec)
    allowances = [min(connectors.get(name, 0), room / 4) for name in _limits_and_wishes(spec)]
    return Cost(spec, band_points, points, prices, np.repeat([*allowances, 0, 0, 0], counts))


def _limits_and_wishes(spec: Spec) -> dict[str, float]:
    wishes = dict.fromkeys(("min_input_return_loss_db", "min_output_return_loss_db"), _USUAL_RETURN_LOSS_DB)
    return wishes | limits_in_band(spec)


def _margin(name: str, limit: float, s: ComplexArray, gain: FloatArray, nf_db: FloatArray) -> FloatArray:
    if name.endswith("return_loss_db"):
        # Linear in the reflection, which is smooth where its decibels are not, and in dB near the limit.
        port = 0 if "input" in name else 1
        allowed = 10 ** (-limit / 20)
        return np.asarray(DB_PER_NEPER * (allowed - np.abs(s[..., port, port])) / max(allowed, 0.1))
    if name == "max_ripple_db":
        return np.asarray(limit - gain.max(axis=-1, keepdims=True) + gain)
    return gain - limit if name == "min_gain_db" else limit - (nf_db if name == "max_nf_db" else gain)


def _goal(spec: Spec, gain: FloatArray, nf_db: FloatArray) -> FloatArray:
    if spec.goal == "low_noise":
        if spec.limits.min_gain_db is not None:
            return nf_db - _GAIN_ABOVE_LIMIT * gain
        # Gain hides the noise of whatever follows, taken here as 3 dB.
        return power_db(10 ** (nf_db / 10) + 10 ** (-gain / 10)) - _GAIN_UNLIMITED * gain
    if spec.goal == "compromise":
        # The noise figure of an endless chain of such stages, 1 + M, with a gain that stays above one.
        excess_gain = 10 ** (gain / 10)
        return power_db(
            1 + (10 ** (nf_db / 10) - 1) * (1 + 1 / np.maximum(excess_gain - 1, 0.05 * excess_gain))
        )
    quiet = 0.02 * np.nan_to_num(nf_db)
    if spec.gain_db is None:
        return quiet - _GAIN_AS_GOAL * gain
    return np.asarray(quiet + 3 * _GAIN_AS_GOAL * np.hypot(gain - spec.gain_db, 0.05))
