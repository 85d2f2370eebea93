"""Moving the reference planes to the transistor: a fixture's S-parameters and thermal noise are removed."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import Z0, BoolArray, ComplexArray, FloatArray
from labamp._units import format_band, parse_quantity
from labamp.device.data import Device, NoiseTable, known_noise, select_rows
from labamp.device.interpolate import covers, s_at, usable_rows
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import BLANK, grid_warnings, is_passive, list_frequencies, unmeasured
from labamp.errors import InputError
from labamp.twoport.cascade import assemble
from labamp.twoport.noise import Correlation, from_correlation, renormalize_noise, to_correlation
from labamp.twoport.stability import reverse

#: The temperature that noise figures refer to, in kelvin.
T0 = 290.0
# -60 dB. Through less, an analyzer's own noise swamps the device's reflections.
_LEAST_TRANSMISSION = 1e-3
_COLDEST_BENCH = 150.0


class Fixture(NamedTuple):
    """The passive two-ports before and after a device. Port 1 of each faces the source."""

    input: DeviceLike | None = None
    output: DeviceLike | None = None


def remove_fixture(measured: DeviceLike, fixture: Fixture, *, temperature: float = T0) -> Device:
    """The device alone, at 50 ohm, from data that include a fixture whose temperature is given in kelvin.

    Frequencies that the fixture's data do not cover are left out, with a warning.
    """
    warnings = [*temperature_warnings(temperature)]
    device = load_device(measured)
    before, after = (_load_half(half) for half in fixture)
    rows = _reached(device.f, before, after)
    if not rows.any():
        raise InputError(
            f"the fixture's data do not reach the measurement, which covers "
            f"{format_band(device.f[0], device.f[-1])}, or it passes no signal there"
        )
    if not rows.all():
        warnings.append(
            f"The fixture is not known, or passes no signal, at {list_frequencies(device.f[~rows])}. "
            "Those rows are left out."
        )
    f = device.f[rows]
    a, b = _half_at(before, f), _half_at(after, f)
    if (missing := unmeasured(device)) and (a[:, 1, 1].any() or b[:, 0, 0].any() or b[:, 1, 1].any()):
        raise InputError(
            f"removing a fixture that reflects needs all four S-parameters, and {' and '.join(missing)} "
            "are not measured. Measure them, or use port extension"
        )
    if missing and device.z0 != (Z0, Z0):
        raise InputError(
            f"referring the data to 50 ohm needs all four S-parameters, and {' and '.join(missing)} are not "
            "measured. Measure them, or save the data against 50 ohm"
        )
    s = _strip(s_at(device, f), a, b)
    for name in missing:  # Turned or scaled, a placeholder could pass for data.
        s[:, int(name[1]) - 1, int(name[2]) - 1] = 0 if len(missing) > 1 else BLANK / 10
    if not np.isfinite(s).all():
        raise InputError("the measurement cannot have been made through this fixture: the result is infinite")
    noise = _remove_noise(device, before, after, temperature, warnings)
    halves = [half for half in (before, after) if half is not None]
    warnings += [warning for half in halves for warning in half.warnings]
    for half in halves:
        if not np.isin(f, half.f).all():
            warnings += [f"{half.name or 'Fixture'}: {text}" for text in grid_warnings(half, (f[0], f[-1]))]
    removed = [device.metadata.get("fixture removed"), *(half.name or "a two-port" for half in halves)]
    return replace(
        device,
        f=f,
        s=s,
        z0=(Z0, Z0),
        noise=noise,
        metadata={**device.metadata, "fixture removed": ", ".join(filter(None, removed))},
        warnings=tuple(dict.fromkeys((*device.warnings, *warnings))),
    )


def port_extension(
    measured: DeviceLike, delay: float | str, loss_db: float = 0.0, at: float | str | None = None
) -> Device:
    """A matched line for one half of a `Fixture`, on the frequencies of a measurement.

    `delay` and `loss_db` are one way. The loss holds `at` a frequency and grows as √f, as copper's does;
    without `at` it is the same at every frequency, as an attenuator's is.
    """
    device, seconds = load_device(measured), parse_quantity(delay, "s")
    if not 0 <= loss_db <= 50:
        raise InputError(f"the loss of a port extension must be from 0 to 50 dB, not {loss_db:g}")
    f = np.union1d(device.f, device.noise.f) if device.noise else device.f
    reference = None if at is None else parse_quantity(at, "Hz")
    if reference is not None and reference <= 0:
        raise InputError("the frequency at which the loss holds must be above zero")
    loss = loss_db if reference is None else loss_db * np.sqrt(f / reference)
    through = np.asarray(10 ** (-loss / 20) * np.exp(-2j * math.pi * f * seconds), complex)
    return Device(
        f, assemble(0, through, through, 0), name=f"{seconds * 1e12:g} ps and {loss_db:g} dB of line"
    )


def turned_round(half: DeviceLike) -> Device:
    """A fixture half with its ports exchanged, for a file whose port 1 faces the other way."""
    device = load_device(half)
    return replace(device, s=reverse(device.s), z0=(device.z0[1], device.z0[0]), noise=None)


def temperature_warnings(temperature: float) -> tuple[str, ...]:
    """Refuse what cannot be a temperature in kelvin, and query what may be one in degrees Celsius."""
    if not 0 <= temperature <= 1000:
        raise InputError(f"the temperature must be in kelvin, from 0 to 1000, not {temperature:g}")
    doubt = (
        f"The temperature is taken as {temperature:g} K. For {temperature:g} °C, give {temperature + 273:g}."
    )
    return (doubt,) if 0 < temperature < _COLDEST_BENCH else ()


def _load_half(source: DeviceLike | None) -> Device | None:
    if source is None:
        return None
    half = load_device(source)
    if not is_passive(half):
        raise InputError(f"{half.name or 'a fixture half'} has gain, and a fixture must be passive")
    if {"S12", "S21"} & set(unmeasured(half)):
        raise InputError(f"{half.name or 'a fixture half'} lacks S12 or S21: measure it in both directions")
    return half


def _half_at(half: Device | None, f: FloatArray) -> ComplexArray:
    return assemble(np.zeros(f.shape, complex), 1, 1, 0) if half is None else s_at(half, f)


def _reached(f: FloatArray, *halves: Device | None) -> BoolArray:
    rows = np.ones(f.shape, bool)
    for half in halves:
        if half is not None:
            rows &= covers(half.f, f)
            s = s_at(half, f[rows])
            rows[rows] = np.minimum(np.abs(s[:, 1, 0]), np.abs(s[:, 0, 1])) >= _LEAST_TRANSMISSION
    return rows


def _strip(total: ComplexArray, before: ComplexArray, after: ComplexArray) -> ComplexArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return reverse(_strip_input(reverse(_strip_input(total, before)), reverse(after)))


def _strip_input(total: ComplexArray, a: ComplexArray) -> ComplexArray:
    """D, from the cascade of A and D. Unlike a chain matrix, this keeps S12 = 0 exact."""
    seen = (total[:, 0, 0] - a[:, 0, 0]) / (a[:, 0, 1] * a[:, 1, 0])
    echo = 1 / (1 + a[:, 1, 1] * seen)
    forward, backward = total[:, 1, 0] / a[:, 1, 0], total[:, 0, 1] / a[:, 0, 1]
    s22 = total[:, 1, 1] - forward * backward * a[:, 1, 1] * echo
    return assemble(seen * echo, backward * echo, forward * echo, s22)


def _remove_noise(
    device: Device, before: Device | None, after: Device | None, temperature: float, warnings: list[str]
) -> NoiseTable | None:
    """Solve C = C1 + A1·(Cd + Ad·C2·Adᴴ)·A1ᴴ for the device's correlation Cd (Hillbrand and Russer)."""
    if device.noise is None:
        return None
    rows = _reached(device.noise.f, before, after) & covers(device.f, device.noise.f)
    rows &= usable_rows(device.noise.parameters)
    f = device.noise.f[rows]
    vv, vi, ii = to_correlation(renormalize_noise(select_rows(device.noise.parameters, rows), Z0))
    a, b = _half_at(before, f), _half_at(after, f)
    with np.errstate(divide="ignore", invalid="ignore"):
        total, warmth = assemble(vv + 0j, vi, vi.conj(), ii + 0j), temperature / T0
        inner = _congruent(np.linalg.inv(_chain(a)), total - warmth * _thermal_correlation(a))
        own = inner - warmth * _congruent(_chain(_strip(s_at(device, f), a, b)), _thermal_correlation(b))
        noise = from_correlation(Correlation(own[:, 0, 0].real, own[:, 0, 1], own[:, 1, 1].real))
        # With no real optimum source, Γopt lands on the rim of the chart.
        is_sound = usable_rows(noise) & (np.abs(noise.gamma_opt) < 1 - 1e-9)
    if not rows.all():
        warnings.append(
            f"The noise data at {list_frequencies(device.noise.f[~rows])} are left out: they are unphysical, "
            "or lie outside the S-parameters of the measurement or the fixture."
        )
    if not is_sound.all():
        warnings.append(
            f"At {list_frequencies(f[~is_sound])} the fixture accounts for more noise than was measured, so "
            "those noise rows are left out. Check its loss, and that the noise data include it."
        )
    return known_noise(f[is_sound], select_rows(noise, is_sound))


def _congruent(matrix: ComplexArray, correlation: ComplexArray) -> ComplexArray:
    return np.asarray(matrix @ correlation @ matrix.conj().swapaxes(-1, -2))


def _chain(s: ComplexArray) -> ComplexArray:
    """The ABCD matrix."""
    s11, s22, loop = s[:, 0, 0], s[:, 1, 1], s[:, 0, 1] * s[:, 1, 0]
    return np.asarray(
        assemble(
            (1 + s11) * (1 - s22) + loop,
            ((1 + s11) * (1 + s22) - loop) * Z0,
            ((1 - s11) * (1 - s22) - loop) / Z0,
            (1 - s11) * (1 + s22) + loop,
        )
        / (2 * s[:, 1, 0, None, None])
    )


def _thermal_correlation(s: ComplexArray) -> ComplexArray:
    """The chain correlation of a passive two-port at T0, from its noise waves, I − S·Sᴴ (Bosma)."""
    powers, modes = np.linalg.eigh(np.eye(2) - _congruent(s, np.eye(2, dtype=complex)))
    # Measurement error can show a little gain in a fixture, which adds no noise.
    waves = _congruent(modes, np.maximum(powers, 0)[:, None] * np.eye(2))
    s11, s21, root = s[:, 0, 0], s[:, 1, 0], math.sqrt(Z0)
    to_sources = assemble(root, -root * (1 + s11) / s21, -1 / root, -(1 - s11) / s21 / root)
    return _congruent(to_sources, waves) / 4
