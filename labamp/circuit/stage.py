"""A device as a chain matrix with its own noise, and the impedance in its common lead."""

from typing import Any, NamedTuple

import numpy as np

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, Real, abs2
from labamp.circuit.chain import TINY
from labamp.circuit.elements import DeviceElement
from labamp.device.interpolate import noise_at, s_at
from labamp.device.quality import is_passive
from labamp.twoport.noise import Correlation, to_correlation


class Stage(NamedTuple):
    """A chain matrix, its determinant S12/S21, and its noise: None when noise is not wanted."""

    a: Any
    b: Any
    c: Any
    d: Any
    determinant: Any
    noise: Correlation | None


def device_stage(element: DeviceElement, f: FloatArray, noise: bool) -> Stage:
    """The device as its data describe it. A passive one without noise data has the noise of 290 K."""
    device = element.data
    stage = _from_s(s_at(device, f, element.interpolation))
    if not noise:
        return stage
    if device.noise is None and is_passive(device):
        a, b, c, d = stage[:4]
        thermal = Correlation((a * b.conj()).real, (a * d.conj() + b * c.conj() - 1) / 2, (c * d.conj()).real)
        return stage._replace(noise=thermal)
    return stage._replace(noise=to_correlation(noise_at(device, f, element.interpolation)))


def with_spread(stage: Stage, gain_db: Real, delay: Real, noise_scale: Real, f: FloatArray) -> Stage:
    """Another sample of the device: S21 scaled and delayed, the other S-parameters kept, the noise scaled."""
    inverse = np.exp(-gain_db * (np.log(10) / 20) + 2j * np.pi * f * delay)
    # Each entry is a term in 1/S21 plus or minus S12/2, and only the first kind scales.
    half_s12 = stage.determinant / (stage.a + stage.b / Z0 + stage.c * Z0 + stage.d)
    kept = half_s12 * (1 - inverse)
    return Stage(
        stage.a * inverse + kept,
        stage.b * inverse - kept * Z0,
        stage.c * inverse - kept / Z0,
        stage.d * inverse + kept,
        stage.determinant * inverse,
        stage.noise and Correlation(*(entry * noise_scale for entry in stage.noise)),  # type: ignore[arg-type]
    )


def with_common_lead(stage: Stage, z: Complex) -> Stage:
    """The stage with an impedance at 290 K from its common lead to ground.

    This adds z to every entry of the impedance matrix, and Re z to every entry of that form's noise
    correlation. It is written out in chain form, which exists even where the impedance matrix does not.
    """
    a, b, c, d, determinant, noise = stage
    cz = c * z
    scale = 1 / (1 + cz)
    new_c = c * scale
    if noise is not None:
        # With the lead's thermal voltage e:  v' = v + through·(z·i + e)  and  i' = scale·i − new_c·e.
        through = (1 - a) * scale
        coupled = through * z
        vi = noise.vi + coupled * noise.ii
        noise = Correlation(
            noise.vv + (coupled.conj() * (noise.vi + vi)).real + abs2(through) * z.real,
            vi * scale.conj() - through * new_c.conj() * z.real,
            abs2(scale) * noise.ii + abs2(new_c) * z.real,
        )
    new_b = (b + z * (a + d - 1 - determinant)) * scale
    return Stage((a + cz) * scale, new_b, new_c, (d + cz) * scale, (determinant + cz) * scale, noise)


def _from_s(s: ComplexArray) -> Stage:
    s11, s12, s22 = s[:, 0, 0], s[:, 0, 1], s[:, 1, 1]
    s21 = np.where(np.abs(s[:, 1, 0]) < TINY, TINY, s[:, 1, 0])
    loop, half = s12 * s21, 0.5 / s21
    return Stage(
        ((1 + s11) * (1 - s22) + loop) * half,
        ((1 + s11) * (1 + s22) - loop) * half * Z0,
        ((1 - s11) * (1 - s22) - loop) * half / Z0,
        ((1 - s11) * (1 + s22) + loop) * half,
        s12 / s21,
        None,
    )
