"""What a device's data cannot be trusted for: unmeasured parameters, unphysical noise, typing errors."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, IntArray, abs2
from labamp._units import format_band, format_quantity
from labamp.device.data import Device
from labamp.device.interpolate import covers, usable_noise, usable_rows
from labamp.twoport.noise import is_physical
from labamp.twoport.stability import determinant

Band = tuple[float, float]

_NAMES = ("S11", "S12", "S21", "S22")
#: -180 dB. No analyzer measures so little, and the usual placeholder is -200 dB.
BLANK = 1e-9
# Calibration errors let a passive part show about this much gain, as a ratio of powers (0.5 dB).
_APPARENT_GAIN = 1.12
_COARSE_STEP_DEGREES = 60

_UNMEASURED: WeakKeyDictionary[Device, tuple[str, ...]] = WeakKeyDictionary()


def unmeasured(device: Device) -> tuple[str, ...]:
    """The S-parameters that are placeholders: 0 or -200 dB, or a copy of S21 saved as S12.

    Two ideal parts are not taken for placeholders: a reciprocal one with both ports matched, and one whose
    S12 alone is exactly zero, unless an instrument gave the data.
    """
    if device not in _UNMEASURED:
        _UNMEASURED[device] = _find_unmeasured(device)
    return _UNMEASURED[device]


def _find_unmeasured(device: Device) -> tuple[str, ...]:
    s = device.s.reshape(-1, 4)
    is_blank = np.abs(s) <= BLANK
    s12, s21 = s[:, 1], s[:, 2]
    if not (is_blank.any() or (s12 == 1).any() or s12[0] == s21[0]):
        return ()
    missing = np.asarray(is_blank.all(axis=0))
    # Part of a sweep may be forward-only, and a file in dB may have "0 0", which is 1, for nothing.
    if (((is_blank[:, 1] & is_blank[:, 3]) | ((s12 == 1) & (s[:, 3] == 1))) & ~is_blank[:, 2]).any():
        missing[[1, 3]] = True
    missing[1] |= is_blank[:, 1].any() and _s12_breaks_off(device)
    if np.abs(s21).max() ** 2 > _APPARENT_GAIN and (s12 == s21).all():
        missing[1] = True
        missing[3] |= (s[:, 3] == s[:, 0]).all()
    names = tuple(name for name, absent in zip(_NAMES, missing, strict=True) if absent)
    is_matched = names == ("S11", "S22") and np.allclose(s12, s21, rtol=1e-9, atol=0)
    is_unilateral = names == ("S12",) and not s12.any()
    return () if (is_matched or is_unilateral) and "instrument" not in device.metadata else names


def _s12_breaks_off(device: Device) -> bool:
    """Whether S12 drops to a placeholder where there is gain. A zero beside small values is only rounding."""
    size = np.abs(device.s[:, 0, 1])
    neighbours = np.maximum(np.append(size[1:], 0), np.append(0, size[:-1]))
    is_sudden = (size <= BLANK) & (neighbours > np.where(size == 0, 0.02, 1e-6))
    return bool((is_sudden & (device.f > 0) & (np.abs(device.s[:, 1, 0]) > 1)).any())


def can_judge_stability(device: Device) -> bool:
    """Whether K and μ mean anything for these data: all four S-parameters are known."""
    return not unmeasured(device)


def is_passive(device: Device) -> bool:
    """Whether no excitation gets more power out than in, at any frequency, allowing for measurement error."""
    return bool(_largest_power_gain(device.s).max() <= _APPARENT_GAIN)


def _largest_power_gain(s: ComplexArray) -> FloatArray:
    """The larger eigenvalue of SᴴS."""
    half_trace = abs2(s).sum(axis=(-2, -1)) / 2
    return np.asarray(half_trace + np.sqrt(np.maximum(half_trace**2 - abs2(determinant(s)), 0)))


def device_warnings(device: Device, band: Band | None = None) -> tuple[str, ...]:
    """Every reason to doubt these data. With a band, noise and grid are judged only where it needs them."""
    found = [
        *device.warnings,
        *_placeholder_warnings(device),
        *_noise_warnings(device, band),
        *_suspect_rows(device),
        *grid_warnings(device, band),
    ]
    return tuple(dict.fromkeys(found))


def list_frequencies(f: FloatArray) -> str:
    """A few frequencies by name, or many by their count and range."""
    if len(f) > 4:
        return f"{len(f)} frequencies from {format_band(f[0], f[-1])}"
    return ", ".join(format_quantity(one, "Hz", 5) for one in f)


def _placeholder_warnings(device: Device) -> Iterator[str]:
    if names := unmeasured(device):
        yield (
            f"{' and '.join(names)} {'was' if len(names) == 1 else 'were'} not measured: the data hold "
            "placeholders, so stability cannot be judged. Measure all four S-parameters."
        )
    elif not device.s[:, 0, 1].any():
        yield (
            "S12 is exactly zero, so the device is taken to be ideally unilateral. No real transistor is: "
            "if S12 was left out or not measured, the stability figures mean nothing."
        )


def _rows_used(grid: FloatArray, band: Band | None) -> slice:
    """The rows within the band, and the one beyond each edge."""
    if band is None:
        return slice(None)
    return slice(max(int(np.searchsorted(grid, band[0], "right")) - 1, 0), np.searchsorted(grid, band[1]) + 1)


def _noise_warnings(device: Device, band: Band | None) -> Iterator[str]:
    if device.noise is None:
        return
    rows, noise = _rows_used(device.noise.f, band), device.noise.parameters
    f, usable, physical = device.noise.f[rows], usable_rows(noise)[rows], is_physical(noise)[rows]
    if not usable.all():
        yield (
            f"The noise data at {list_frequencies(f[~usable])} are unphysical (Rn ≤ 0, NFmin < 0 dB or "
            "|Γopt| ≥ 1), and are left out for design."
        )
    if (usable & ~physical).any():
        yield (
            f"The noise data at {list_frequencies(f[usable & ~physical])} are unphysical: Rn is too small "
            "for NFmin. For design, Rn is raised to the physical bound."
        )
    table = usable_noise(device)
    if band and table and not covers(table.f, np.array(band)).all():
        yield (
            f"The noise data cover only {format_band(table.f[0], table.f[-1])}. "
            "Elsewhere the noise figure is undefined."
        )


def _suspect_rows(device: Device) -> Iterator[str]:
    """A value far off a trace that is smooth without it, at a row where the other three traces are smooth."""
    f, s = device.f, device.s.reshape(-1, 4)
    if len(f) < 11:
        return
    rows = np.arange(2, len(f) - 2)
    jump = _off_line(f, s, rows, rows - 1, rows + 1)
    rough = np.maximum(
        _off_line(f, s, rows - 1, rows - 2, rows + 1), _off_line(f, s, rows + 1, rows - 1, rows + 2)
    )
    size = np.maximum(np.abs(s[rows - 1]), np.abs(s[rows + 1]))
    stride = np.abs(s[rows + 1] - s[rows - 1])
    stands_out = jump > 8 * rough
    is_suspect = stands_out & (jump > np.maximum(0.25 * size, 0.02)) & (jump > stride)
    for row, column in np.argwhere(is_suspect):  # In a noisy trace some row stands out by chance.
        is_suspect[row, column] = jump[row, column] > 8 * np.median(jump[max(row - 10, 0) : row + 11, column])
    is_alone = (stands_out & (jump > 0.05 * size)).sum(axis=1) == 1
    for name, marked in zip(_NAMES, (is_suspect & is_alone[:, None]).T, strict=True):
        if marked.any():
            yield (
                f"{name} at {list_frequencies(f[rows[marked]])} lies far off the trace through the rows "
                "around it, and may be a typing error. It is used as it stands: check it against the "
                "data sheet."
            )


def _off_line(
    f: FloatArray, s: ComplexArray, rows: IntArray, before: IntArray, after: IntArray
) -> FloatArray:
    t = ((f[rows] - f[before]) / (f[after] - f[before]))[:, None]
    return np.asarray(np.abs(s[before] + t * (s[after] - s[before]) - s[rows]))


def grid_warnings(device: Device, band: Band | None) -> Iterator[str]:
    """A sentence if the rows are too far apart to follow the phase of S21."""
    f, s21, rows = device.f, device.s[:, 1, 0], _rows_used(device.f, band)
    steps = np.angle(s21[1:] * s21[:-1].conj(), deg=True)
    # Where a grid widens, whole turns can pass unseen. The span below a step shows how fast the phase runs.
    phase, below = np.append(0, steps.cumsum()), np.maximum(2 * f[:-1] - f[1:], f[0])
    expected = np.abs(phase[:-1] - np.interp(below, f, phase))
    turn = np.where(expected > 180, expected, np.abs(steps))[rows.start : (rows.stop or len(f)) - 1]
    f, size = f[rows], np.abs(s21[rows])
    # In a stop band the phase is noise, and says nothing about the grid.
    turn[np.minimum(size[1:], size[:-1]) < 0.5 * size.max(initial=0)] = 0
    if turn.size and turn.max() > _COARSE_STEP_DEGREES:
        worst = turn.argmax()
        yield (
            f"The frequency grid is coarse: S21 turns by about {turn[worst]:.0f}° from "
            f"{format_band(f[worst], f[worst + 1])}, so values between the rows are uncertain."
        )
