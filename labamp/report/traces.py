"""Predicted and measured S-parameters in one form, ready to be drawn."""

from typing import NamedTuple, Protocol

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.circuit.kernel import evaluate
from labamp.circuit.response import Response
from labamp.design.amplifier import Amplifier
from labamp.design.stability import data_range
from labamp.device.data import Device
from labamp.device.interpolate import s_at
from labamp.device.quality import unmeasured

#: Where each S-parameter sits in the matrix.
PORTS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}
_POINTS_AROUND_BAND, _POINTS_ACROSS_DATA = 161, 500


class Swept(Protocol):
    """Anything with S-parameters and a noise figure over frequency: a `Response` or an `Analysis`."""

    @property
    def f(self) -> FloatArray: ...
    @property
    def s(self) -> ComplexArray: ...
    @property
    def nf_db(self) -> FloatArray: ...


class Measured(NamedTuple):
    """S-parameters at 50 ohm, with NaN for those that were not measured."""

    f: FloatArray
    s: ComplexArray


def measured_rows(device: Device, span: FloatArray | None = None) -> Measured:
    """A device's own rows; with `span`, only those between its lowest and highest frequency."""
    f = device.f if span is None else device.f[within(device.f, span)]
    s = np.array(s_at(device, f, "linear")) if f.size else np.empty((0, 2, 2), dtype=complex)
    for name in unmeasured(device):
        s[:, *PORTS[name]] = np.nan
    return Measured(f, s)


def within(f: FloatArray, span: FloatArray) -> slice:
    """The points of a rising `f` from the lowest frequency of `span` to its highest."""
    return slice(np.searchsorted(f, span.min() * (1 - 1e-9)), np.searchsorted(f, span.max() * (1 + 1e-9)))


def around_band(amplifier: Amplifier) -> Response:
    """The response across the band and some way beyond it, as far as the devices' data reach."""
    spec = amplifier.spec
    beyond = max(0.5 * (spec.band[1] - spec.band[0]), 0.06 * spec.centre)
    low, high = data_range(amplifier.circuit, spec.band)
    ends = max(spec.band[0] - beyond, spec.band[0] / 2, low), min(spec.band[1] + beyond, high)
    return evaluate(amplifier.circuit, np.unique([*np.linspace(*ends, _POINTS_AROUND_BAND), *spec.band]))


def across_data(amplifier: Amplifier) -> Response:
    """The response over all the devices' data, without noise."""
    f = amplifier.stability.f
    return evaluate(amplifier.circuit, f[:: 1 + len(f) // _POINTS_ACROSS_DATA], noise=False)
