"""Stability over all the device's data, at the ports and at the transistor's own terminals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, FloatArray, IntArray, power_db
from labamp._units import format_band, format_quantity
from labamp.circuit.analysis import common_range
from labamp.circuit.circuit import Circuit
from labamp.circuit.kernel import evaluate
from labamp.circuit.response import Response
from labamp.device.data import Device
from labamp.device.interpolate import s_at
from labamp.device.quality import can_judge_stability, is_passive
from labamp.twoport.gains import max_gain
from labamp.twoport.stability import rollett_k

_LINEAR_POINTS, _LOG_POINTS, _MOST_DATA_ROWS = 1500, 600, 4000
_DIPS, _POINTS_PER_DIP, _REFINEMENTS = 16, 10, 2
#: Data that start above this leave the range unseen where bias networks and high gain make trouble.
_LOW_START = 100e6


@dataclass(frozen=True, eq=False)
class Stability:
    """μ and the loop gain at the devices' terminals, over all the data. Both are NaN if the data cannot tell."""

    f: FloatArray
    mu: FloatArray
    loop_gain: FloatArray
    warnings: tuple[str, ...] = ()

    @property
    def worst_mu(self) -> float:
        """The lowest μ."""
        return float(self.mu.min())

    @property
    def worst_loop_gain(self) -> float:
        """The largest of |Γs·Γin| and |ΓL·Γout|."""
        return float(self.loop_gain.max())

    @property
    def is_stable(self) -> bool:
        """Whether μ > 1 and the loop gain is below 1, everywhere."""
        return self.worst_mu > 1 and self.worst_loop_gain < 1

    @property
    def unstable_ranges(self) -> tuple[tuple[float, float], ...]:
        """The ranges of frequency in which either test fails."""
        return _ranges(self.f, (self.mu <= 1) | (self.loop_gain >= 1))

    def shortfalls(self, min_mu: float = 1.0) -> tuple[str, ...]:
        """A sentence for each test that fails, saying where."""
        if math.isnan(self.worst_mu) or math.isnan(self.worst_loop_gain):
            return ("Stability cannot be judged: the device's data lack a measured S12 or S22.",)
        found = []
        lowest = f"{self.worst_mu:.4f} at {format_quantity(self.f[self.mu.argmin()], 'Hz')}"
        if self.worst_mu <= 1:
            found.append(
                f"Not unconditionally stable: μ ≤ 1 at {self._where(self.mu <= 1)}, lowest {lowest}. "
                "Some sources or loads can make it oscillate there."
            )
        elif self.worst_mu < min_mu:
            found.append(f"Stable, but μ falls to {lowest}, and at least {min_mu:g} was asked.")
        if self.worst_loop_gain >= 1:
            found.append(
                f"Not stable at the transistor's own terminals: |Γs·Γin| or |ΓL·Γout| reaches "
                f"{self.worst_loop_gain:.3f}, and is 1 or more at {self._where(self.loop_gain >= 1)}. "
                "It can oscillate there even between 50 ohm ports."
            )
        return tuple(found)

    def _where(self, failing: BoolArray) -> str:
        ranges = [format_band(*(float(f"{end:.3g}") for end in ends)) for ends in _ranges(self.f, failing)]
        return ", ".join(ranges[:4]) + (f" and {len(ranges) - 4} more ranges" if len(ranges) > 4 else "")


def data_range(circuit: Circuit, band: tuple[float, float]) -> tuple[float, float]:
    """The frequencies at which all the circuit's devices have data; the band, if it has no device."""
    return common_range(circuit) if circuit.devices else band


def stability_grid(circuit: Circuit, band: tuple[float, float]) -> FloatArray:
    """Over 2,000 frequencies across the data, with the band's edges and the tabulated rows among them."""
    low, high = data_range(circuit, band)
    rows = [e.data.f[:: 1 + len(e.data.f) // _MOST_DATA_ROWS] for e in circuit.devices]
    spread = [np.linspace(low, high, _LINEAR_POINTS), np.geomspace(low, high, _LOG_POINTS)[1:-1]]
    f = np.concatenate([*spread, *rows, band])
    return _distinct(f[(f >= low) & (f <= high)])


def check_stability(circuit: Circuit, band: tuple[float, float]) -> Stability:
    """Both tests on `stability_grid`, refined twice around the deepest dips."""
    f = added = stability_grid(circuit, band)
    if not all(can_judge_stability(element.data) for element in circuit.devices):
        return Stability(f, np.full(f.shape, np.nan), np.full(f.shape, np.nan))
    found = np.empty((3, 0))
    for _ in range(1 + _REFINEMENTS):
        response = evaluate(circuit, added, noise=False)
        found = np.concatenate([found, [added, response.mu, response.loop_gain]], axis=1)
        f, mu, loop_gain = found[:, np.argsort(found[0])]
        dips = np.union1d(local_minima(mu)[:_DIPS], local_minima(-loop_gain)[: _DIPS // 2])
        gaps = np.unique(np.clip([dips - 1, dips], 0, max(len(f) - 2, 0)))
        gaps = gaps[f[np.minimum(gaps + 1, len(f) - 1)] > f[gaps] * (1 + 1e-7)]
        if not gaps.size:
            break
        added = np.linspace(f[gaps], f[gaps + 1], _POINTS_PER_DIP // 2 + 2)[1:-1].ravel()
    warnings = [warning for element in circuit.devices for warning in _coverage_warnings(element.data)]
    return Stability(f, mu, loop_gain, tuple(warnings))


def stability_margins(response: Response, min_mu: float = 1.0) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By how much K, μ and the loop gain pass. K − 1 is compressed, as it runs to thousands either way.

    K is the one that lossless networks do not change. μ lies within a hair of 1 wherever the DC blocks reflect
    everything, however near the transistor is to oscillating.
    """
    return (
        np.arcsinh(np.clip(rollett_k(response.s), -1e9, 1e9) - 1),
        response.mu - min_mu,
        1 - response.loop_gain,
    )


def across_the_data(circuit: Circuit, band: tuple[float, float], count: int) -> FloatArray:
    """Frequencies over all the data, closer together at the bottom but not as close as octaves."""
    low, high = data_range(circuit, band)
    return np.unique(np.clip(np.linspace(low**0.4, high**0.4, count) ** 2.5, low, high))


def binding_frequencies(stability: Stability, count: int) -> FloatArray:
    """Up to `count` frequencies at which a changed circuit would lose its stability first."""
    closeness = np.minimum(stability.mu - 1, 1 - stability.loop_gain)
    dips: list[float] = []
    # Ripple in the data makes many dips side by side, and one of them speaks for its neighbours.
    for f in stability.f[local_minima(closeness)]:
        if all(abs(math.log(f / other)) > 0.04 for other in dips):
            dips.append(f)
    dips = dips[: (2 * count + 2) // 3]
    # The rest are spread out, each at the weakest point of its share of the sweep, for dips that may form.
    shares = np.array_split(np.arange(len(stability.f)), max(count - len(dips), 1))
    rest = [stability.f[share[closeness[share].argmin()]] for share in shares if share.size]
    return np.unique([*dips, *rest][:count])


def local_minima(curve: FloatArray) -> IntArray:
    """The indices of a curve's local minima, its ends included, the lowest first."""
    padded = np.concatenate([[np.inf], curve, [np.inf]])
    minima = np.flatnonzero((curve <= padded[:-2]) & (curve < padded[2:]))
    return minima[np.argsort(curve[minima], kind="stable")]


def far_apart(f: FloatArray, indices: IntArray, share: float) -> Iterator[int]:
    """The indices in order, less each whose frequency is within this share of an earlier one's."""
    kept: list[int] = []
    for index in map(int, indices):
        if all(abs(f[index] / f[other] - 1) > share for other in kept):
            kept.append(index)
            yield index


def _distinct(f: FloatArray) -> FloatArray:
    """Sorted, with frequencies that differ by rounding alone merged into the rounder one."""
    f = np.unique(f)
    twins = np.flatnonzero(np.diff(f) < 1e-9 * f[1:])
    return np.delete(f, twins + (f[twins] == np.round(f[twins])))


def _ranges(f: FloatArray, inside: BoolArray) -> tuple[tuple[float, float], ...]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], inside, [0]]))).reshape(-1, 2)
    return tuple((float(f[first]), float(f[stop - 1])) for first, stop in edges)


def _coverage_warnings(device: Device) -> list[str]:
    if is_passive(device):
        return []
    ends = device.f[device.f > 0][[0, -1]]
    s = s_at(device, ends)
    most_db = power_db(max_gain(s))
    low, high = (format_quantity(end, "Hz") for end in ends)
    warnings = []
    if most_db[1] > 0:
        warnings.append(
            f"The device's data end at {high}, where it still has gain (up to "
            f"{most_db[1]:.1f} dB when matched). Stability above that is unknown: "
            "look for oscillation there with a spectrum analyzer."
        )
    if ends[0] > _LOW_START and most_db[0] > 0:
        warnings.append(
            f"The device's data start at {low}, and it has gain below that. Stability there is unknown: "
            "decouple the supplies well, and look for oscillation with a spectrum analyzer."
        )
    return warnings
