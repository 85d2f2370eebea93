"""What the device's own data allow the search to aim for."""

import numpy as np

from labamp._arrays import power_db
from labamp._units import format_band, format_quantity
from labamp.circuit.kernel import evaluate
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.limits import limits_in_band
from labamp.design.search.frequencies import search_band
from labamp.design.spec import Spec
from labamp.device.data import Device
from labamp.device.interpolate import noise_at, s_at, usable_noise
from labamp.device.quality import can_judge_stability, is_passive, unmeasured
from labamp.errors import InputError
from labamp.twoport.gains import max_gain

#: Feedback through the common lead can win a little over the bare device's maximum gain.
_FEEDBACK_GAIN_DB = 1.0


def reachable_spec(device: Device, spec: Spec) -> Spec:
    """The specification to search with. Data that allow no design at all are refused.

    A limit beyond the device becomes the goal. Left as a limit, it would be worth any risk for a hundredth
    of a decibel.
    """
    band = search_band(spec, device)
    most_gain, nfmin = power_db(max_gain(s_at(device, band))), noise_at(device, band).nfmin_db
    _check_data(device, spec, has_noise=not np.isnan(nfmin).all())
    if is_passive(device) or most_gain.max() < 0:
        raise InputError(
            f"the device has no gain at {format_band(*spec.band)}: its maximum there is {most_gain.max():.1f} dB. "
            "Check that the file is that of a biased transistor, with port 1 at its input"
        )
    limits, goal = limits_in_band(spec), spec.goal
    if limits.get("min_gain_db", -np.inf) > most_gain.min() + _FEEDBACK_GAIN_DB:
        del limits["min_gain_db"]
        goal = "max_gain"
    if np.isnan(nfmin).all():
        limits.pop("max_nf_db", None)
    elif limits.get("max_nf_db", np.inf) < np.nanmax(nfmin):
        del limits["max_nf_db"]
        goal = "low_noise"
    gain_db = spec.gain_db if goal == "fixed_gain" else None
    return spec.replace(goal=goal, gain_db=gain_db, limits={**limits, "min_mu": spec.limits.min_mu})


def partial_noise_notes(amplifier: Amplifier) -> tuple[str, ...]:
    """What is known of the noise figure, when the device's noise data cover only a part of the band."""
    f = search_band(amplifier.spec, amplifier.device)
    nf_db = evaluate(amplifier.circuit, f).nf_db
    if np.isnan(nf_db).all() or not np.isnan(nf_db).any():
        return ()
    known, worst = f[~np.isnan(nf_db)], int(np.nanargmax(nf_db))
    return (
        f"{CAUTION}The search could judge the noise only at {format_band(known[0], known[-1])}. It found "
        f"{nf_db[worst]:.2f} dB at {format_quantity(f[worst], 'Hz')}.",
    )


def _check_data(device: Device, spec: Spec, has_noise: bool) -> None:
    if not can_judge_stability(device):
        raise InputError(
            f"{' and '.join(unmeasured(device))} of the device were not measured, so no design could be shown "
            "to be stable. Measure all four S-parameters"
        )
    if spec.goal in ("low_noise", "compromise") and not has_noise:
        noise = usable_noise(device)
        have = "has none" if noise is None else f"has them only at {format_band(noise.f[0], noise.f[-1])}"
        raise InputError(
            f'the goal "{spec.goal}" needs noise data at {format_band(*spec.band)}, and the device {have}. '
            'Use the goal "max_gain" or "fixed_gain", or a file with noise data there'
        )
