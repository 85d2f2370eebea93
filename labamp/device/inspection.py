"""A device's figures at one frequency, against the references of its own data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, power_db
from labamp._json import plain
from labamp._units import format_quantity, parse_quantity
from labamp.device.data import Device, select_rows
from labamp.device.interpolate import noise_at, s_at, usable_rows
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import can_judge_stability
from labamp.twoport import gains, stability
from labamp.twoport.cascade import renormalize
from labamp.twoport.circles import (
    Circle,
    StabilityCircle,
    available_gain_circle,
    load_stability_circle,
    noise_circle,
    operating_gain_circle,
    source_stability_circle,
)
from labamp.twoport.match import simultaneous_match
from labamp.twoport.noise import NoiseParameters, is_physical, noise_figure_db, renormalize_noise
from labamp.twoport.noise_measure import minimum_noise_measure
from labamp.twoport.region import Region
from labamp.twoport.text import polar

GainKind = Literal["MAG", "MSG", "unilateral"]
_UNKNOWN = complex(math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What the data say at `f_hz`. A figure that they do not give is NaN or None.

    `delta` is |Δ|, and `nf_db` the noise figure from a source of the reference impedance. `gamma_ms` and
    `gamma_ml` are the conjugate match of an unconditionally stable device. `gamma_compromise` is the source of
    the least noise measure, `noise_measure_min`, which is a ratio.
    """

    f_hz: float
    interpolated: bool
    s: ComplexArray
    noise: NoiseParameters | None
    group_delay_s: float
    k: float = math.nan
    delta: float = math.nan
    b1: float = math.nan
    mu: float = math.nan
    mu_prime: float = math.nan
    unconditionally_stable: bool | None = None
    max_gain_db: float = math.nan
    max_gain_kind: GainKind | None = None
    max_unilateral_gain_db: float = math.nan
    gamma_ms: complex = _UNKNOWN
    gamma_ml: complex = _UNKNOWN
    source_stability: StabilityCircle | None = None
    load_stability: StabilityCircle | None = None
    nfmin_db: float = math.nan
    gamma_opt: complex = _UNKNOWN
    rn_ohm: float = math.nan
    nf_db: float = math.nan
    associated_gain_db: float = math.nan
    noise_measure_min: float = math.nan
    gamma_compromise: complex = _UNKNOWN
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The entry of `at` that `labamp inspect --json` prints."""
        entry = {field.name: getattr(self, field.name) for field in fields(self)}
        del entry["s"], entry["noise"], entry["warnings"]
        entry |= {f"s{i + 1}{j + 1}": self.s[i, j] for j in (0, 1) for i in (0, 1)}
        return {k: _circle_json(v) if isinstance(v, Circle) else plain(v) for k, v in entry.items()}


@dataclass(frozen=True, eq=False)
class Limited:
    """The circles of a gain and a noise figure, and the region that meets both, as far as the data give them."""

    circles: dict[str, Circle]
    region: Region | None = None
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """What `--gain` and `--nf` add to an entry of `at`."""
        entry: dict[str, Any] = {key: _circle_json(circle) for key, circle in self.circles.items()}
        if self.region is not None:
            entry["region"] = plain({"sources": self.region.sources, "loads": self.region.loads})
        return entry


def _circle_json(circle: Circle) -> dict[str, Any]:
    """A circle at one frequency. A straight line has no centre or radius, but two points in `line`."""
    entry: dict[str, Any] = {"centre": circle.centre, "radius": circle.radius}
    if isinstance(circle, StabilityCircle):
        entry["stable_inside"] = circle.stable_inside if np.isfinite(circle.radius) else None
        entry["stable_at_centre_of_chart"] = circle.allows(0)
    if circle.is_line:
        entry["line"] = circle.c / (2 * circle.b.conj()) + np.array([-1j, 1j]) * circle.b / abs(circle.b)
    return dict(plain(entry))


def inspect_at(device: DeviceLike, f: float | str) -> Inspection:
    """The figures at one frequency. A tabulated row is taken as it stands, even an unphysical one."""
    device, f = load_device(device), parse_quantity(f, "Hz")
    row = _row(device.f, f)
    s = renormalize(s_at(device, f), (Z0, Z0), device.z0) if row is None else device.s[row]
    noise = _noise(device, f)
    figures: dict[str, Any] = {}
    if noise is not None:
        figures |= {"nfmin_db": noise.nfmin_db, "gamma_opt": noise.gamma_opt, "rn_ohm": noise.rn}
        if usable_rows(noise):
            figures["nf_db"] = noise_figure_db(noise)
    if can_judge_stability(device):
        figures |= _signal_figures(s)
        if noise is not None and usable_rows(noise):
            measure, gamma, _ = minimum_noise_measure(s, noise)
            gain_db = power_db(gains.available_gain(s, noise.gamma_opt))
            figures |= {
                "associated_gain_db": gain_db,
                "noise_measure_min": measure,
                "gamma_compromise": gamma,
            }
    figures = {key: value.item() if hasattr(value, "item") else value for key, value in figures.items()}
    near = slice(max((above := int(np.searchsorted(device.f, f))) - 2, 0), above + 2)
    delay = float(np.interp(f, device.f[near], gains.group_delay(device.f[near], device.s[near])))
    warnings = tuple(f"At {format_quantity(f, 'Hz', 6)}, {text}" for text in _doubts(s, noise, figures))
    return Inspection(f, row is None, s, noise, delay, **figures, warnings=warnings)


def apply_limits(at: Inspection, min_gain_db: float | None, max_nf_db: float | None) -> Limited:
    """The circles and the region of these limits at an inspected frequency."""
    where = f"At {format_quantity(at.f_hz, 'Hz', 6)}"
    circles, warnings = {}, []
    if min_gain_db is not None and at.unconditionally_stable is not None:
        circles["available_gain_circle"] = available_gain_circle(at.s, min_gain_db)
        circles["operating_gain_circle"] = operating_gain_circle(at.s, min_gain_db)
    if max_nf_db is not None:
        if at.noise is None or not usable_rows(at.noise):
            return Limited(
                circles, None, (f"{where}, no usable noise data give a noise circle or a region.",)
            )
        circles["noise_circle"] = noise_circle(at.noise, max_nf_db)
    if not circles or at.unconditionally_stable is None:
        return Limited(circles)
    region = Region(at.s, at.noise, min_gain_db, max_nf_db)
    if not region.sources.size and not region.loads.size:
        warnings.append(f"{where}, no stable pair of terminations with one port matched meets these limits.")
    return Limited(circles, region, tuple(warnings))


def unstable_rows(device: Device) -> tuple[tuple[float, float], ...] | None:
    """The first and last frequency of each run of rows with μ ≤ 1; None if the data cannot tell."""
    if not can_judge_stability(device):
        return None
    unstable = ~stability.is_unconditionally_stable(device.s)
    edges = np.flatnonzero(np.diff(unstable, prepend=False, append=False)).reshape(-1, 2)
    return tuple((float(device.f[first]), float(device.f[stop - 1])) for first, stop in edges)


def _row(grid: FloatArray, f: float) -> int | None:
    nearest = int(np.argmin(np.abs(grid - f)))
    return nearest if math.isclose(grid[nearest], f, rel_tol=1e-9) else None


def _noise(device: Device, f: float) -> NoiseParameters | None:
    if device.noise is None:
        return None
    if (row := _row(device.noise.f, f)) is not None:
        return select_rows(device.noise.parameters, row)
    noise = noise_at(device, f)
    return None if np.isnan(noise.nfmin_db) else renormalize_noise(noise, device.z0[0])


def _signal_figures(s: ComplexArray) -> dict[str, Any]:
    is_stable = stability.is_unconditionally_stable(s)
    figures = {
        "k": stability.rollett_k(s),
        "delta": np.abs(stability.determinant(s)),
        "b1": stability.b1(s),
        "mu": stability.mu(s),
        "mu_prime": stability.mu_prime(s),
        "unconditionally_stable": is_stable,
        "max_gain_db": power_db(gains.max_gain(s)),
        "max_gain_kind": "MSG" if not is_stable else "unilateral" if s[0, 1] == 0 else "MAG",
        "max_unilateral_gain_db": power_db(gains.max_unilateral_gain(s)),
        "source_stability": source_stability_circle(s),
        "load_stability": load_stability_circle(s),
    }
    if is_stable:
        figures["gamma_ms"], figures["gamma_ml"] = simultaneous_match(s)
    return figures


def _doubts(s: ComplexArray, noise: NoiseParameters | None, figures: dict[str, Any]) -> Iterator[str]:
    if noise is not None and not is_physical(noise):
        yield "the noise parameters are unphysical. They are shown as the data give them."
    for name, reflection in (("S11", s[0, 0]), ("S22", s[1, 1])):
        if abs(reflection) > 1:
            yield f"|{name}| is {abs(reflection):.3f}: that port gives power back even at the reference impedance."
    if "k" not in figures or figures["unconditionally_stable"]:
        return
    source, load = simultaneous_match(s)
    if np.isfinite(source):
        yield (
            "K is above 1 but B1 is negative, so the device is not unconditionally stable. Its conjugate "
            f"match (Γs = {polar(source)}, ΓL = {polar(load)}) gives the least operating gain, not the most."
        )
    for key, name in (("gamma_opt", "Γopt"), ("gamma_compromise", "the source of least noise measure")):
        if abs(gamma := figures.get(key, _UNKNOWN)) < 1 and not figures["source_stability"].allows(gamma):
            yield f"{name} is among the unstable sources."
