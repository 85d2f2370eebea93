"""What the optimiser lowers: the distance from the limits, among circuits that keep their stability."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labamp._arrays import BoolArray, FloatArray
from labamp.circuit.kernel import Model
from labamp.circuit.response import Response
from labamp.design.amplifier import Amplifier
from labamp.design.limits import band_frequencies, margin_curves
from labamp.design.stability import Stability
from labamp.design.tuning_variables import Variable

#: Misses of these sizes, in dB, count alike.
_SCALES_DB = {
    "max_nf_db": 0.15,
    "min_gain_db": 0.5,
    "max_gain_db": 0.5,
    "max_ripple_db": 0.3,
    "min_input_return_loss_db": 2.0,
    "min_output_return_loss_db": 2.0,
}
#: The search aims this share of a scale inside each limit, so that it crosses the limit and does not creep up.
_AIM = 0.1
#: A limit that is met at the start counts this much more, so that it is not spent on one that is out of reach.
_KEEP_WEIGHT = 6.0
#: The search steers away from a floor of stability once it is this near.
_ROOM = 0.02
#: A potentially unstable amplifier buys gain by nearing total reflection, so it is stopped here (3 dB).
_RISKY_REFLECTION = 0.7
#: The ratio by which the edge of an unstable range may move, since any change of loss moves it.
_EDGE = 1.1


class Floors(NamedTuple):
    """The least μ, the most loop gain and the most in-band port reflection that a result may have.

    A μ below 1 or a loop gain above 1 is allowed only in and beside the ranges of frequency in `unstable`.
    """

    mu: float
    loop_gain: float = 1.0
    reflection: float = 1.0
    unstable: tuple[tuple[float, float], ...] = ()

    @classmethod
    def held(cls, amplifier: Amplifier) -> "Floors":
        """What the specification asks, or what the amplifier has where that is worse."""
        found = amplifier.stability
        # Even where μ = 1 is all that is asked, half of a small margin is kept.
        wanted = max(amplifier.spec.limits.min_mu, 1 + min(found.worst_mu - 1, _ROOM) / 2)
        return cls(
            min(wanted, found.worst_mu),
            max(1.0, found.worst_loop_gain),
            max(_RISKY_REFLECTION, _reflection(amplifier)) if found.worst_mu <= 1 else 1.0,
            found.unstable_ranges,
        )

    def excuses(self, f: FloatArray) -> BoolArray:
        """Whether each frequency may stay unstable."""
        low, high = np.reshape(self.unstable, (-1, 2, 1)).transpose(1, 0, 2)
        return np.asarray(((f >= low / _EDGE) & (f <= high * _EDGE)).any(axis=0))

    def slack(self, found: Response | Stability) -> tuple[FloatArray, FloatArray]:
        """How far μ and the loop gain are on the safe side, at each frequency."""
        excused = self.excuses(found.f)
        least_mu = np.where(excused, self.mu, max(self.mu, 1))
        return found.mu - least_mu, np.where(excused, self.loop_gain, 1) - found.loop_gain

    def are_kept_by(self, amplifier: Amplifier) -> bool:
        """Whether the amplifier is at least this stable on the dense grid, as far as its data can tell."""
        is_below = np.minimum(*self.slack(amplifier.stability)) < 0
        return not is_below.any() and _reflection(amplifier) <= self.reflection


def _reflection(amplifier: Amplifier) -> float:
    return float(np.abs(amplifier.response.s[:, [0, 1], [0, 1]]).max())


def distance(curves: Mapping[str, FloatArray], weights: Mapping[str, float]) -> FloatArray:
    """How far margins are from their aims; zero when all are reached. An undefined margin counts for nothing.

    It is smooth at zero, and then grows in proportion, so that one hopeless limit does not outweigh the rest.
    """
    total = np.zeros(())
    for name, curve in curves.items():
        miss = np.fmax(_AIM - curve / _SCALES_DB[name], 0)
        total = total + weights.get(name, 1) * (
            np.sqrt(np.sqrt((miss**4).sum(axis=-1)) + _AIM**2) - np.sqrt(_AIM**2)
        )
    return total


def distance_of(amplifier: Amplifier, weights: Mapping[str, float] | None = None) -> float:
    """`distance` for one amplifier, on the dense grid of its band."""
    response = amplifier.response
    return float(distance(margin_curves(amplifier.spec, response.s, response.nf_db), weights or {}))


def misses_a_limit(amplifier: Amplifier) -> bool:
    """Whether a limit in the band is missed. One that has no data is not, as no change would meet it."""
    return any(margin.margin < 0 for margin in amplifier.margins)


def limit_weights(start: Amplifier) -> dict[str, float]:
    """How much each limit counts."""
    return {margin.name: _KEEP_WEIGHT if margin.is_met else 1.0 for margin in start.margins}


class Costs:
    """Costs of batches of values for `variables`, with stability watched at the frequencies `watched`."""

    def __init__(
        self, start: Amplifier, variables: Sequence[Variable], floors: Floors, watched: FloatArray
    ) -> None:
        spec, keys = start.spec, [variable.key for variable in variables]
        points = int(np.clip(100 * (spec.band[1] - spec.band[0]) / spec.centre, 7, 41)) | 1
        self._spec, self._floors, self._weights = spec, floors, limit_weights(start)
        noise = spec.limits.max_nf_db is not None
        self._band = Model(start.circuit, band_frequencies(spec, points), keys, noise=noise)
        self._watched = Model(start.circuit, watched, keys, noise=False) if watched.size else None
        self._steps = np.array([variable.step or 1 for variable in variables])
        # Some frequencies can never be far above their floor: μ is 1 where a blocking capacitor reflects all.
        slack = self._judge(self._band.nominal[None])[1][0]
        self._room = np.clip(np.abs(slack) / 2, 1e-9, _ROOM)
        # A floor that was taken from the start has no slack, so there the search gets the usual room.
        is_held = (
            floors.excuses(watched)
            if floors.unstable
            else np.full(len(watched), floors.mu < spec.limits.min_mu)
        )
        self._room[np.concatenate([np.ones(2 * len(self._band.f), bool), is_held, is_held])] = _ROOM

    def of_limits(self, x: FloatArray, caution: float) -> FloatArray:
        """The distance from the limits, raised for needless change, and by `caution` near a floor and below it.

        A floor is a slope here, not a wall, since a search that moves one value at a time cannot follow a wall.
        """
        missed, slack = self._judge(x)
        nearness = np.linalg.norm(np.maximum(1 - slack / self._room, 0), 4, axis=-1)
        below = np.maximum(-slack / self._room, 0).max(axis=-1)
        change = (((x - self._band.nominal) / self._steps) ** 2).sum(axis=-1)
        return np.asarray((missed + below) * (1 + caution * nearness**2 + 2e-4 * change))

    def of_stability(self, x: FloatArray) -> FloatArray:
        """The distance below the floors, raised for missed limits so that the repair spares them."""
        missed, slack = self._judge(x)
        return np.asarray(np.linalg.norm(np.maximum(self._room / 2 - slack, 0), axis=-1) * (1 + missed / 10))

    def _judge(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The distance from the limits, and how far each watched figure is on the safe side of its floor."""
        band = self._band.evaluate(x)
        slack: list[FloatArray] = [
            self._floors.reflection - np.abs(band.s[..., port, port]) for port in (0, 1)
        ]
        if self._watched is not None:
            slack += self._floors.slack(self._watched.evaluate(x))
        missed = distance(margin_curves(self._spec, band.s, band.nf_db), self._weights)
        return missed + np.zeros(len(x)), np.concatenate(slack, axis=-1)
