"""Why a limit is out of reach, as far as the device's own data can say."""

import math

import numpy as np

from labamp._arrays import power_db
from labamp._units import format_band
from labamp.circuit.circuit import Circuit
from labamp.design.limits import Margin, limits_in_band
from labamp.design.spec import Spec
from labamp.device.interpolate import noise_at, s_at
from labamp.twoport.gains import max_gain
from labamp.twoport.stability import is_unconditionally_stable

#: Feeds, blocks and lines cost about this much, so a limit nearer than this to the device's own is tight.
_NOISE_ALLOWANCE_DB, _GAIN_ALLOWANCE_DB = 0.4, 3.0
_WIDE_BAND = 0.2


def explain_miss(missed: Margin, circuit: Circuit, spec: Spec) -> str:
    """A sentence on the cause of a miss; empty when the circuit has not exactly one device."""
    if len(circuit.devices) != 1:
        return ""
    device, f = circuit.devices[0].data, np.array([missed.f_hz])
    if missed.name == "max_nf_db":
        nfmin = float(noise_at(device, f).nfmin_db[0])
        if math.isnan(nfmin):
            covered = f" only at {format_band(device.noise.f[0], device.noise.f[-1])}" if device.noise else ""
            return f"The device has {'' if covered else 'no '}noise data{covered}."
        if missed.limit < nfmin:
            return f"NFmin is {nfmin:.2f} dB here, before any loss: choose another device or bias point."
        if missed.limit < nfmin + _NOISE_ALLOWANCE_DB:
            return (
                f"NFmin is {nfmin:.2f} dB here, which leaves {missed.limit - nfmin:.2f} dB for the loss of the "
                "input network, its match and its stabilising."
            )
    if missed.name == "min_gain_db":
        s = s_at(device, f)
        most = float(power_db(max_gain(s))[0])
        kind = f"maximum {'available' if is_unconditionally_stable(s)[0] else 'stable'} gain"
        if missed.limit > most - _GAIN_ALLOWANCE_DB:
            remedy = (
                "use two stages or another device"
                if missed.limit > most
                else "losses and stabilising cost more"
            )
            return f"The device's {kind} is {most:.1f} dB here: {remedy}."
    width = (spec.band[1] - spec.band[0]) / spec.centre
    if width > _WIDE_BAND:
        return f"The band is {width:.0%} wide, and one matching section a side holds about {_WIDE_BAND:.0%}."
    if len(limits_in_band(spec)) > 1:
        return "The device alone does not rule this out: it competes with stability and the other limits."
    return "The device alone does not rule this out: it competes with stability."
