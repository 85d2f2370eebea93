"""What stands on the simulated bench, and one sweep of it by a network analyzer."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.device.interpolate import covers
from labamp.sim_instruments import sections
from labamp.sim_instruments.board import VirtualBoard, with_trace_noise

PARAMETERS = {"S11": (0, 0), "S12": (0, 1), "S21": (1, 0), "S22": (1, 1)}
#: What leaks from a source that is switched off, in dBm. Ratios to it are all noise.
RF_OFF_DBM = -100.0


@dataclass
class Bench:
    """The device under test, the source of a noise figure analyzer, and the fault that is set."""

    board: VirtualBoard
    rng: np.random.Generator
    calibrated_span: tuple[float, float] = (0.0, np.inf)
    gamma_source: complex = 0
    tuner_loss_db: float = 0.0
    fault: str | None = None
    faults_left: int | None = None

    def count_fault(self) -> None:
        """The fault has happened once more."""
        if self.faults_left is not None:
            self.faults_left -= 1
            if self.faults_left == 0:
                self.fault = self.faults_left = None


@dataclass(frozen=True, eq=False)
class Sweep:
    """The conditions of one sweep. Its data are worked out when first read, and never change."""

    board: VirtualBoard
    rng: np.random.Generator
    f: FloatArray
    power_dbm: float
    if_bandwidth: float
    averages: int
    is_corrected: bool
    calibrated_span: tuple[float, float]
    measured: Collection[str]

    @cached_property
    def s(self) -> ComplexArray:
        """The four parameters. Without correction they include the cables, and unmeasured ones are zero."""
        s = self.board.s(self.f, self.power_dbm)
        is_raw = ~(covers(np.array(self.calibrated_span), self.f) & self.is_corrected)
        if is_raw.any():
            f = self.f[is_raw]
            s[is_raw] = sections.cascade(
                [_test_port(f, 2.1e-9), s[is_raw], sections.flipped(_test_port(f, 2.3e-9))]
            )
        s = with_trace_noise(s, self.rng, self.power_dbm, self.if_bandwidth / self.averages)
        for name, (row, column) in PARAMETERS.items():
            if not self.is_corrected and name not in self.measured:
                s[:, row, column] = 0
        return s

    def trace(self, parameter: str, points: int) -> ComplexArray:
        """One parameter, as the memory holds it: a sweep of other length is cut, or filled with zeros."""
        row, column = PARAMETERS[parameter]
        return fitted(self.s[:, row, column], points)


def fitted(values: ComplexArray, points: int) -> ComplexArray:
    """Cut, or filled with zeros, to this length."""
    return np.pad(values[:points], (0, max(points - len(values), 0)))


def _test_port(f: FloatArray, delay: float) -> ComplexArray:
    """An uncorrected port: a coupler's directivity, a source mismatch and a lossy cable."""
    passage = np.exp(-0.03 * np.sqrt(f / 1e9) - 2j * np.pi * f * delay)
    return sections.two_port(0.03, 0.97 * passage, 0.05 * passage**2)


def displayed(values: ComplexArray, f: FloatArray, form: str) -> ComplexArray:
    """A trace in a display format. The imaginary part is the second number that some formats have."""
    magnitude, phase = np.abs(values), np.angle(values)
    decibels = 20 * np.log10(np.maximum(magnitude, 1e-10))
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.gradient(np.unwrap(phase)) / np.gradient(f) if len(f) > 1 else np.zeros(1)
        forms = {
            "MLOG": decibels,
            "MLIN": magnitude,
            "PHAS": np.degrees(phase),
            "UPH": np.degrees(np.unwrap(phase)),
            "GDEL": -slope / (2 * np.pi),
            "SWR": (1 + magnitude) / (1 - magnitude),
            "REAL": values.real,
            "IMAG": values.imag,
            "PLIN": magnitude + 1j * np.degrees(phase),
            "PLOG": decibels + 1j * np.degrees(phase),
        }
    return np.asarray(forms.get(form, values), complex)


def interleaved(values: ComplexArray) -> FloatArray:
    """Real part, imaginary part, real part and so on."""
    return np.column_stack([values.real, values.imag]).ravel()
