"""NanoVNA, NanoVNA-H and -H4, which measure S11 and S21 only. The V2 has another protocol."""

import re

import numpy as np

from labamp._arrays import FloatArray
from labamp.device.data import Device
from labamp.drivers import nanovna_shell as shell
from labamp.drivers.checks import check_frequencies, to_matrix
from labamp.drivers.instrument import Calibration, Instrument
from labamp.drivers.link import Link
from labamp.drivers.network_analyzer import (
    calibration_warnings,
    complete_points,
    extrapolation_warnings,
    sweep_metadata,
)
from labamp.drivers.replies import parse_numbers, printable
from labamp.drivers.request import Request
from labamp.errors import InputError

#: The longest scan that every model takes.
_SEGMENT = 101
_ONE_PASS = (
    "A NanoVNA measures only S11 and S21, so S12 and S22 are unmeasured and saved as zero. "
    "Stability and matching need a second pass with the device reversed (--two-pass)."
)
_TWO_PASSES = (
    "Each pass of a NanoVNA is corrected one way only: the mismatch of its port 2 stays in S11 and S22, "
    "most where S21·S12 is large."
)
_FIXED_POWER = (
    "A NanoVNA's power cannot be set in dBm, and can compress a small transistor. "
    "Calibrate with an attenuator on port 1, and check by adding another."
)


class NanoVna(Instrument):
    """Measures forwards, and once more after the device is reversed if the caller can arrange that."""

    driver = "nanovna"
    _identity_pattern = r"NanoVNA"
    _ending = "\r"

    @classmethod
    def _identify(cls, link: Link) -> str:
        shell.synchronize(link)
        lines = shell.ask(link, "info")
        telling = [
            line for line in lines if re.search(r"NanoVNA|^Version|SIMULATED", line) and "://" not in line
        ]
        return printable(", ".join(telling or lines))

    def _measure(self, request: Request) -> Device:
        start, stop, points = self._present_sweep()
        low, high = request.band(start, stop)
        f = np.round(np.linspace(low, high, int(request.points or points)))
        if not np.diff(f).all():
            raise InputError("A NanoVNA's points are whole hertz apart. Give a wider sweep or fewer points")
        sweep = f"sweep {start} {stop} {points}"
        self._bench.on_restore("sweep", sweep, lambda: self._resume(start, stop, points))
        averages = int(request.averages or 1)
        forward = self._average(f, averages)
        traces = {"S11": forward[:, 1] + 1j * forward[:, 2], "S21": forward[:, 3] + 1j * forward[:, 4]}
        to_matrix(traces)  # Fail before the user turns the device round.
        if request.reverse:
            request.reverse()
            backward = self._average(f, averages)
            traces |= {
                "S22": backward[:, 1] + 1j * backward[:, 2],
                "S12": backward[:, 3] + 1j * backward[:, 4],
            }
            if (np.abs(traces["S21"] * traces["S12"]) > 2).any() and _alike(forward[:, 3:], backward[:, 3:]):
                raise InputError(
                    "Both passes show the same gain, so the device was not reversed. Turn it round when asked"
                )
        calibration = self._calibration()
        self._bench.warnings += [*calibration_warnings(calibration), *_limitations(request, high)]
        self._bench.warnings += extrapolation_warnings((start, stop), f) if calibration.corrected else []
        metadata = {
            **sweep_metadata(forward[:, 0], averages),
            "correction": calibration.description,
            "passes": "2" if request.reverse else "1",
        }
        return complete_points(forward[:, 0], to_matrix(traces), metadata)

    def _calibration(self) -> Calibration:
        corrected = "cal'ed" in " ".join(shell.ask(self._link, "cal"))
        return Calibration(corrected, "on" if corrected else "off")

    def _read_errors(self) -> list[str]:
        """There is no error queue. An empty command shows that the shell is there."""
        self._link.send("")
        self._link.read_through(shell.PROMPT)
        return []

    def _synchronize(self) -> None:
        shell.synchronize(self._link)

    def _present_sweep(self) -> tuple[int, int, int]:
        numbers = parse_numbers(self._link, " ".join(shell.ask(self._link, "sweep")), 3)
        if not np.isfinite(numbers).all():
            raise self._link.garbled("it is not a sweep")
        return int(numbers[0]), int(numbers[1]), int(numbers[2])

    def _resume(self, start: int, stop: int, points: int) -> bool:
        """A scan changes the number of points and pauses the display."""
        shell.ask(self._link, f"sweep {start} {stop} {points}")
        shell.ask(self._link, "resume")
        return self._present_sweep() == (start, stop, points)

    def _average(self, f: FloatArray, averages: int) -> FloatArray:
        bandwidth = re.search(r"([1-9]\d*) ?Hz", " ".join(shell.ask(self._link, "bandwidth")))
        point_seconds = 0.01 + 4 / (int(bandwidth[1]) if bandwidth else 100)
        return np.asarray(sum(self._scan(f, point_seconds) for _ in range(averages)) / averages)

    def _scan(self, f: FloatArray, point_seconds: float) -> FloatArray:
        """In one piece if the model can, else in segments."""
        rows = None
        if len(f) <= 4 * _SEGMENT:
            rows = shell.scan(self._link, int(f[0]), int(f[-1]), len(f), len(f) * point_seconds)
        if rows is None and len(f) <= _SEGMENT:
            raise self._link.garbled(f"it refuses {len(f)} points")
        if rows is None:
            rows = np.vstack(
                [self._scan(part, point_seconds) for part in np.array_split(f, -(-len(f) // _SEGMENT))]
            )
        check_frequencies(rows[:, 0], (f[0], f[-1]))
        return rows


def _alike(a: FloatArray, b: FloatArray) -> bool:
    return bool(np.linalg.norm(a - b) < 0.2 * np.linalg.norm(a))


def _limitations(request: Request, stop: float) -> list[str]:
    warnings = [_TWO_PASSES if request.reverse else _ONE_PASS, _FIXED_POWER]
    if request.check_compression:
        warnings.append("Compression was not checked: a NanoVNA's power cannot be set.")
    if request.if_bandwidth:
        warnings.append("The IF bandwidth was left as it is: set it on the NanoVNA.")
    if stop > 1.5e9:
        warnings.append(
            "Most NanoVNAs are not specified above 1.5 GHz, and do not refuse such a sweep. Check yours."
        )
    return warnings
