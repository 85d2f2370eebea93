"""The course of an S-parameter measurement. A family supplies its commands and two short steps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from labamp._arrays import ComplexArray, FloatArray
from labamp._units import format_band, format_quantity
from labamp.device.data import Device
from labamp.drivers.checks import check_frequencies, compression_db, describe_points, to_matrix, untrusted
from labamp.drivers.controls import SAFE_POWER_DBM, Controls, Sweep, lower_power, lower_towards, set_sweep
from labamp.drivers.instrument import Calibration, Instrument
from labamp.drivers.request import Request

Traces = tuple[FloatArray, Mapping[str, ComplexArray]]
_COMPRESSION_STEP_DB = 10.0
_SMALLEST_STEP_DB = 3.0


class NetworkAnalyzer(Instrument, ABC):
    """A two-port analyzer whose power is set in dBm."""

    _controls: Controls

    @abstractmethod
    def _prepare(self) -> None:
        """Take over the trigger, and set the traces and the transfer format, all through the bench."""

    @abstractmethod
    def _acquire(self, sweep: Sweep) -> Traces:
        """Restart the average, sweep, wait, and read the frequencies and each parameter by its name."""

    def _calibration(self) -> Calibration:
        state = self._bench.read(self._controls.correction) if self._controls.correction else None
        if state is None:
            return Calibration(None, "unknown")
        return Calibration(bool(state), "on" if state else "off")

    def _measure(self, request: Request) -> Device:
        self._begin()
        attenuation = self._attenuation()
        self._lower_power(self._controls, request)
        self._prepare()
        was_corrected = self._calibration().corrected
        sweep = set_sweep(self._bench, self._controls, request)
        self._note_errors()
        f, s = self._sweep(sweep)
        calibration = self._calibration()
        self._bench.warnings += calibration_warnings(calibration, was_corrected)
        if calibration.corrected and (switched := self._attenuator_change(attenuation)):
            self._bench.warnings.append(
                f"Setting the power switched the analyzer's {switched}, which makes its correction less "
                f"accurate. Calibrate at {sweep.power_dbm:g} dBm."
            )
        metadata = {
            **({"channel": str(self._controls.channel)} if self._controls.channel else {}),
            **sweep_metadata(f, sweep.averages),
            "power": f"{sweep.power_dbm:g} dBm",
            "if_bandwidth": format_quantity(sweep.if_bandwidth, "Hz"),
            "correction": calibration.description,
        }
        if request.check_compression:
            metadata["compression"] = self._check_compression(sweep, f, s)
        return complete_points(f, s, metadata)

    def _lower_power(self, controls: Controls, request: Request) -> None:
        own = lower_power(self._bench, controls, request)
        if own > max(SAFE_POWER_DBM + 10, self._bench.number(controls.power)):
            self.notices = (
                f"The analyzer is back at its own source power of {own:g} dBm, which can overdrive a small "
                "transistor that is still connected. Lower it on the analyzer to keep it low.",
            )

    def _sweep(self, sweep: Sweep) -> tuple[FloatArray, ComplexArray]:
        f, traces = self._acquire(sweep)
        self._check_errors()
        rows = _rising_points(f, sweep)
        return f[rows], to_matrix(traces)[rows]

    def _attenuation(self) -> float:
        return self._bench.number(self._controls.attenuator) if self._controls.attenuator else 0

    def _attenuator_change(self, before: float) -> str:
        now = self._attenuation()
        return "" if now == before else f"source attenuator from {before:g} dB to {now:g} dB"

    def _check_compression(self, sweep: Sweep, f: FloatArray, s: ComplexArray) -> str:
        attenuation = self._attenuation()
        lower = lower_towards(self._bench, self._controls.power, sweep.power_dbm - _COMPRESSION_STEP_DB)
        if sweep.power_dbm - lower < _SMALLEST_STEP_DB:
            self._bench.warnings.append(
                f"Compression was not checked: the analyzer would not go below {lower:g} dBm."
            )
            return "not checked"
        loss = compression_db(s[:, 1, 0], self._sweep(sweep)[1][:, 1, 0])
        if not loss.any():
            return f"none found against {lower:g} dBm"
        worst = int(np.argmax(np.abs(loss)))
        change = f"{abs(loss[worst]):.2f} dB {'lower' if loss[worst] > 0 else 'higher'}"
        switched = self._attenuator_change(attenuation)
        self._bench.warnings.append(
            f"The device is in compression: at {format_quantity(f[worst], 'Hz')} its gain is {change} at "
            f"{sweep.power_dbm:g} dBm than at {lower:g} dBm. Measure again at a lower power."
            + (f" Switching the {switched} can be a part of that." if switched else "")
        )
        return f"gain {change} than at {lower:g} dBm"


def _rising_points(f: FloatArray, sweep: Sweep) -> NDArray[np.intp] | slice:
    """Check the frequencies against the sweep, and index them in order. Segments can touch or overlap."""
    if sweep.kind != "SEG":
        check_frequencies(f, (sweep.start, sweep.stop))
        return slice(None)
    distinct, rows = np.unique(f, return_index=True)
    check_frequencies(distinct, None)
    return rows


def calibration_warnings(calibration: Calibration, was_corrected: bool | None = None) -> list[str]:
    """What to say about the error correction that a sweep had, given whether it was on beforehand."""
    if calibration.corrected is None:
        return ["The analyzer does not say whether its error correction is on. Check its calibration."]
    if not calibration.corrected:
        remedy = (
            "It went off with this sweep: calibrate for this one, or stay within the calibrated one with "
            "the analyzer's interpolation on."
            if was_corrected
            else "Calibrate the analyzer before designing from them."
        )
        return [f"Error correction is off, so these data are uncalibrated and include the cables. {remedy}"]
    if "not full" in calibration.description:
        return [f"Error correction is {calibration.description}. Make a full two-port calibration."]
    return []


def extrapolation_warnings(own: tuple[float, float], f: FloatArray) -> list[str]:
    """For analyzers that keep correcting outside the calibrated span, which cannot be read from them."""
    if f[0] >= own[0] - 1 and f[-1] <= own[1] + 1:
        return []
    return [
        f"The sweep goes beyond the analyzer's own ({format_band(*own)}). It does not say when it extrapolates "
        "its correction, so check that the calibration covers this sweep."
    ]


def sweep_metadata(f: FloatArray, averages: int) -> dict[str, str]:
    """The settings that every measurement keeps."""
    start, stop = (format_quantity(end, "Hz", 10) for end in (f[0], f[-1]))
    return {"start": start, "stop": stop, "points": str(len(f)), "averages": str(averages)}


def complete_points(f: FloatArray, s: ComplexArray, metadata: Mapping[str, str]) -> Device:
    """A measurement without the points at which the instrument had no value."""
    missing = np.asarray(~np.isfinite(s).all(axis=(1, 2)))
    if not missing.any():
        return Device(f, s, metadata=metadata)
    if missing.mean() > 0.5:
        raise untrusted(f"it has no value at {describe_points(f, missing)}")
    warning = f"The analyzer had no value at {describe_points(f, missing)}, which are left out."
    return Device(f[~missing], s[~missing], metadata=metadata, warnings=(warning,))
