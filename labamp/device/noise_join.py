"""S-parameters from one source, such as a live measurement, with noise data from another."""

from dataclasses import replace

import numpy as np

from labamp._arrays import db
from labamp._units import format_band
from labamp.device.data import Device, NoiseTable
from labamp.device.interpolate import covers, s_at
from labamp.device.load import DeviceLike, load_device
from labamp.errors import InputError

# About twice the usual spread between two transistors of one type at one bias point.
_GAIN_DIFFERENCE_DB, _PHASE_DIFFERENCE_DEGREES, _REFLECTION_DIFFERENCE = 1.5, 15.0, 0.15


def join_noise(measured: DeviceLike, noise_from: DeviceLike | NoiseTable) -> Device:
    """The measured S-parameters, with the noise data of a maker's file or of a fit.

    Noise data hold only for their own bias point and reference planes, so there is a warning when the
    S-parameters that came with them differ from the measured ones.
    """
    device = load_device(measured)
    table: NoiseTable | None
    if isinstance(noise_from, NoiseTable):
        donor, table, source = None, noise_from, "a separate measurement"
    else:
        donor = load_device(noise_from)
        table, source = donor.noise, donor.name or "the other device"
    if table is None:
        raise InputError(f"{source} has no noise data")
    low, high = max(device.f[0], table.f[0]), min(device.f[-1], table.f[-1])
    if low > high * (1 + 1e-9):
        raise InputError(
            f"the noise data ({format_band(table.f[0], table.f[-1])}) and the S-parameters "
            f"({format_band(device.f[0], device.f[-1])}) have no frequency in common"
        )
    warnings = list(device.warnings)
    if device.noise is not None:
        warnings.append(f"The measurement's own noise data were replaced by those of {source}.")
    if donor is not None:
        warnings += _disagreement(device, donor, low, high, source)
    metadata = {**device.metadata, "noise data from": source}
    return replace(device, noise=table, metadata=metadata, warnings=tuple(warnings))


def _disagreement(device: Device, donor: Device, low: float, high: float, source: str) -> list[str]:
    f = np.linspace(low, high, 21)
    f = f[covers(donor.f, f) & covers(device.f, f)]
    if not f.size:
        return []
    ours, theirs = s_at(device, f), s_at(donor, f)
    with np.errstate(invalid="ignore"):
        gain = np.median(np.abs(db(ours[:, 1, 0]) - db(theirs[:, 1, 0])))
    phase = np.median(np.abs(np.angle(ours[:, 1, 0] * theirs[:, 1, 0].conj(), deg=True)))
    reflection = np.median(np.abs(ours[:, 0, 0] - theirs[:, 0, 0]))
    if (
        gain <= _GAIN_DIFFERENCE_DB
        and phase <= _PHASE_DIFFERENCE_DEGREES
        and reflection <= _REFLECTION_DIFFERENCE
    ):
        return []
    return [
        f"The measured S-parameters differ from those of {source}, by {reflection:.2f} in S11 and by "
        f"{gain:.1f} dB and {phase:.0f}° in S21, so its noise data may not apply. Check that the bias point is "
        "the same and that the fixture has been removed."
    ]
