"""HP 8753 and 8720, which are older than SCPI."""

import numpy as np

from labamp._arrays import ComplexArray
from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Controls, Sweep
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces
from labamp.drivers.replies import read_error_queue
from labamp.drivers.setting import Choice, Setting

_PARAMETER = Choice("measured parameter", "{};", options=tuple(PARAMETERS), optional=True)
_HELD = Setting("hold", "HOLD;", "flag", "HOLD?;", optional=True)
_FULL_TWO_PORT = Choice("calibration type", "{};", options=("CALIFUL2", "CALITRL2"), optional=True)


class Hp8753(NetworkAnalyzer):
    """Measures each parameter in turn in the active channel."""

    driver = "hp8753"
    _identity_pattern = r"(HEWLETT|Agilent).*,87(53|19|20|22)"
    _identity_query = "OUTPIDEN;"
    _controls = Controls(
        start=Setting("start frequency", "STAR {};", "Hz", "STAR?;"),
        stop=Setting("stop frequency", "STOP {};", "Hz", "STOP?;"),
        points=Setting("number of points", "POIN {};", "number", "POIN?;"),
        sweep_type=Choice("sweep type", "{};", options=("LINFREQ", "LOGFREQ", "LISFREQ", "POWS", "CWTIME")),
        power=Setting("source power", "POWE {};", "dBm", "POWE?;"),
        if_bandwidth=Setting("IF bandwidth", "IFBW {};", "Hz", "IFBW?;"),
        average_count=Setting("averaging factor", "AVERFACT {};", "number", "AVERFACT?;"),
        averaging=Setting("averaging", "AVERO{};", "flag", "AVERO?;"),
        correction=Setting("error correction", "CORR{};", "flag", "CORR?;"),
        sweep_time=Setting("sweep time", "SWET {};", "number", "SWET?;", optional=True),
        rf_output=Setting("RF output", "SOUP{};", "flag", "SOUP?;", optional=True),
        linear="LINFREQ",
    )

    def _prepare(self) -> None:
        if not self._bench.read(_HELD):  # A single sweep ends in hold.
            self._bench.on_restore(_HELD, "continuous sweep", self._resume)
        if self._bench.keep(_PARAMETER) == "":
            self._bench.warnings.append("The analyzer showed no S-parameter, and is left showing S22.")

    def _acquire(self, sweep: Sweep) -> Traces:
        traces = {}
        for name in PARAMETERS:
            self._bench.put(_PARAMETER, name)
            # OPC? applies to the command that follows it.
            if sweep.averages > 1:
                self._link.write("AVERREST;")
            self._wait(sweep.seconds, f"OPC?;NUMG{sweep.averages};" if sweep.averages > 1 else "OPC?;SING;")
            traces[name] = self._read_trace(sweep.points)
        spacing = np.geomspace if sweep.kind == "LOG" else np.linspace
        return spacing(sweep.start, sweep.stop, sweep.points), traces

    def _calibration(self) -> Calibration:
        state = super()._calibration()
        if state.corrected and self._bench.read(_FULL_TWO_PORT) == "":
            return Calibration(True, "on, but not full two-port")
        return state

    def _read_errors(self) -> list[str]:
        return read_error_queue(self._link, "OUTPERRO;")

    def _read_trace(self, points: int) -> ComplexArray:
        """FORM2: "#A", a big-endian count of bytes, and 32-bit floats, with no LF after them."""
        self._link.send("FORM2;OUTPDATA;")
        if self._link.read_exactly(4) != b"#A" + (8 * points).to_bytes(2, "big"):
            raise self._link.garbled(f"it is not a block of {points} points")
        with np.errstate(invalid="ignore"):
            return np.frombuffer(self._link.read_exactly(8 * points), ">c8").astype(complex)

    def _resume(self) -> bool:
        self._read_errors()
        self._link.write("CONT;")
        return not self._read_errors()
