"""A response against the limits of a specification, judged by its worst point in the band."""

import math
from dataclasses import dataclass

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, db
from labamp._units import format_quantity
from labamp.design.spec import Spec

#: How far a `fixed_gain` design may stray from its target, where the limits do not say.
_FIXED_GAIN_WINDOW_DB = 1.0
#: A design is judged at this many frequencies across its band.
BAND_POINTS = 101
#: An SMA connector loses about this at 1 GHz, and more with the root of frequency.
_CONNECTOR_LOSS_DB = 0.03

_LABELS = {
    "max_nf_db": "noise figure",
    "min_gain_db": "gain",
    "max_gain_db": "gain",
    "max_ripple_db": "gain ripple",
    "min_input_return_loss_db": "input return loss",
    "min_output_return_loss_db": "output return loss",
}


@dataclass(frozen=True)
class Worst:
    """The worst figures in the band, and the lowest μ over all the data. NaN is undefined."""

    gain_db: float
    nf_db: float
    input_return_loss_db: float
    output_return_loss_db: float
    mu: float


@dataclass(frozen=True)
class Margin:
    """One limit at its worst frequency. `margin` is negative on a miss, and NaN where there are no data."""

    name: str
    label: str
    limit: float
    value: float
    margin: float
    f_hz: float

    @property
    def is_met(self) -> bool:
        """Whether the limit is known to be met."""
        return self.margin >= 0

    @property
    def sentence(self) -> str:
        """The figure and its limit, in words."""
        asked = f"{'at most' if self.name.startswith('max') else 'at least'} {self.limit:g} dB was asked"
        if math.isnan(self.value):
            return f"The {self.label} is not known at {format_quantity(self.f_hz, 'Hz')}, and {asked}."
        value = f"{self.value:.{2 if abs(self.margin) >= 0.005 else 4}f}"
        return f"The {self.label} is {value} dB at {format_quantity(self.f_hz, 'Hz')}, and {asked}."


def band_frequencies(spec: Spec, points: int = BAND_POINTS) -> FloatArray:
    """Evenly spaced frequencies across the band, its edges among them."""
    return np.linspace(*spec.band, 1 if spec.band[0] == spec.band[1] else points)


def limits_in_band(spec: Spec) -> dict[str, float]:
    """The limits that hold in the band, by name, with the window around a fixed gain."""
    limits = {name: getattr(spec.limits, name) for name in _LABELS}
    if spec.gain_db is not None:
        for name, sign in (("min_gain_db", -1), ("max_gain_db", 1)):
            if limits[name] is None:
                limits[name] = spec.gain_db + sign * _FIXED_GAIN_WINDOW_DB
    return {name: limit for name, limit in limits.items() if limit is not None}


def connector_allowances(spec: Spec) -> dict[str, float]:
    """What a typical pair of connectors, which the circuit leaves out, takes from each limit's margin in dB."""
    each = _CONNECTOR_LOSS_DB * math.sqrt(spec.centre / 1e9)
    return {"min_gain_db": 2 * each, "max_nf_db": each}


def _band_figures(s: ComplexArray, nf_db: FloatArray) -> dict[str, FloatArray]:
    """The figure that each limit judges, at each frequency. The ripple is the gain's drop below its peak."""
    gain = db(s[..., 1, 0])
    return {
        "max_nf_db": nf_db,
        "min_gain_db": gain,
        "max_gain_db": gain,
        "max_ripple_db": gain.max(axis=-1, keepdims=True) - gain,
        "min_input_return_loss_db": -db(s[..., 0, 0]),
        "min_output_return_loss_db": -db(s[..., 1, 1]),
    }


def margin_curves(spec: Spec, s: ComplexArray, nf_db: FloatArray) -> dict[str, FloatArray]:
    """For each limit, by how many dB it is met at each frequency."""
    figures = _band_figures(s, nf_db)
    return {name: _sign(name) * (figures[name] - limit) for name, limit in limits_in_band(spec).items()}


def margins(spec: Spec, f: FloatArray, s: ComplexArray, nf_db: FloatArray) -> tuple[Margin, ...]:
    """Each limit at its worst frequency. `f` are frequencies in the band; an undefined point is the worst."""
    figures, found = _band_figures(s, nf_db), []
    for name, limit in limits_in_band(spec).items():
        at = int(np.argmin(_sign(name) * figures[name]))
        value = float(figures[name][at])
        found.append(Margin(name, _LABELS[name], limit, value, _sign(name) * (value - limit), float(f[at])))
    return tuple(found)


def worst_figures(s: ComplexArray, nf_db: FloatArray, mu: float) -> Worst:
    """The worst of each figure over the frequencies given."""
    gain, input_loss, output_loss = db(s[:, 1, 0]), -db(s[:, 0, 0]), -db(s[:, 1, 1])
    return Worst(float(gain.min()), float(nf_db.max()), float(input_loss.min()), float(output_loss.min()), mu)


def _sign(name: str) -> int:
    return -1 if name.startswith("max") else 1
