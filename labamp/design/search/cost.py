"""What the search minimises, in units of one dB of noise figure.

Every limit at every frequency is a margin. A margin below zero costs far more than the goal can win, so
limits come first, and stability costs far more than any limit. A margin above zero but inside a guard band
costs a little, so a design keeps clear of its limits wherever that is cheap: built boards vary.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray, abs2, power_db
from labamp.circuit.response import Response
from labamp.design.limits import limits_in_band
from labamp.design.spec import Spec

#: The goal is a smooth maximum over the band, within about this much of the true one.
GOAL_SOFTNESS = 0.006
#: The price of one metre of line, and of one optional part.
COST_OF_LENGTH, COST_OF_OPTION = 0.25, 0.004

#: What a dB of gain is worth, as the goal and as a tie-breaker where no limit holds the gain up.
_GAIN_AS_GOAL, _GAIN_AS_TIE_BREAKER = 0.1, 0.03
_USUAL_RETURN_LOSS_DB = 10.0
_DB_PER_NEPER = 20 / np.log(10)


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


_GAIN = Price(guard=0.6, soft=0.05, floor=0.1, hard=6.0, knee=0.05)
_RETURN_LOSS = Price(guard=1.2, soft=0.015, floor=0.3, hard=1.5, knee=0.15)
_PRICES = {
    "max_nf_db": Price(guard=0.05, soft=1.0, floor=0.01, hard=200.0, knee=0.01),
    "min_gain_db": _GAIN,
    "max_gain_db": _GAIN,
    "max_ripple_db": Price(guard=0.1, soft=0.5, floor=0.03, hard=20.0, knee=0.02),
    "min_input_return_loss_db": _RETURN_LOSS,
    "min_output_return_loss_db": _RETURN_LOSS,
}
#: A port with no limit is still matched, as far as that is cheap.
_WISH = Price(guard=0.0, soft=0.002, floor=0.0, hard=0.0, knee=1.0)
#: K is the measure that lossless networks do not change. μ alone would lie within a hair of 1 wherever
#: the DC blocks reflect everything, however near the transistor is to oscillating.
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
    prices: Price

    def figures(self, response: Response, size: FloatArray) -> FloatArray:
        """The rows of figures of a batch, whose free lines are `size` metres long in all."""
        s, band = response.s, slice(self.band_points)
        gain, nf_db = power_db(abs2(s[..., band, 1, 0])), response.nf_db[..., band]
        with np.errstate(all="ignore"):
            rows = [_goal(self.spec, gain, nf_db) + COST_OF_LENGTH * size[..., None]]
            for name, limit in _limits_and_wishes(self.spec).items():
                rows.append(_margin(name, limit, s[..., band, :, :], gain, nf_db))
            rows += [*stability_margins(response, self.spec.limits.min_mu)]
        return np.nan_to_num(np.concatenate(rows, axis=-1), copy=False, nan=-50.0, posinf=50.0, neginf=-50.0)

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


def cost_for(spec: Spec, band_points: int, points: int) -> Cost:
    """The cost for responses at `points` frequencies, the band's first."""
    limits = limits_in_band(spec)
    in_band = [_PRICES[name] if name in limits else _WISH for name in _limits_and_wishes(spec)]
    if "max_gain_db" in limits and "min_gain_db" in limits:
        room = (limits["max_gain_db"] - limits["min_gain_db"]) / 2
        narrow = _GAIN._replace(guard=min(_GAIN.guard, 0.6 * room), floor=min(_GAIN.floor, 0.1 * room))
        in_band = [narrow if price is _GAIN else price for price in in_band]
    mu = _MU._replace(floor=min(0.003, spec.limits.min_mu - 1))
    rows = np.repeat([*in_band, _ROLLETT, mu, _LOOP], [band_points] * len(in_band) + [points] * 3, axis=0)
    return Cost(spec, band_points, Price(*np.ascontiguousarray(rows.T)))


def stability_margins(response: Response, min_mu: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By how much K, μ and the loop gain pass. K is compressed, as it runs from far below to far above 1."""
    s = response.s
    s11, s22, loop = s[..., 0, 0], s[..., 1, 1], s[..., 0, 1] * s[..., 1, 0]
    absorbed, feedback = 1 - abs2(s11), np.abs(loop) + 1e-15
    to_centre = np.abs(s22 * absorbed + loop * s11.conj())
    rollett = (absorbed - abs2(s22) + abs2(s11 * s22 - loop)) / (2 * feedback)
    return np.arcsinh(rollett - 1), absorbed / (to_centre + feedback) - min_mu, 1 - response.loop_gain


def _limits_and_wishes(spec: Spec) -> dict[str, float]:
    wishes = dict.fromkeys(("min_input_return_loss_db", "min_output_return_loss_db"), _USUAL_RETURN_LOSS_DB)
    return wishes | limits_in_band(spec)


def _margin(name: str, limit: float, s: FloatArray, gain: FloatArray, nf_db: FloatArray) -> FloatArray:
    if name.endswith("return_loss_db"):
        # Linear in the reflection, which is smooth where its decibels are not, and in dB near the limit.
        port = 0 if "input" in name else 1
        allowed = 10 ** (-limit / 20)
        return np.asarray(_DB_PER_NEPER * (allowed - np.abs(s[..., port, port])) / max(allowed, 0.1))
    if name == "max_ripple_db":
        return np.asarray(limit - gain.max(axis=-1, keepdims=True) + gain)
    return gain - limit if name == "min_gain_db" else limit - (nf_db if name == "max_nf_db" else gain)


def _goal(spec: Spec, gain: FloatArray, nf_db: FloatArray) -> FloatArray:
    if spec.goal == "low_noise":
        return nf_db if spec.limits.min_gain_db is not None else nf_db - _GAIN_AS_TIE_BREAKER * gain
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
