"""LibreVNA, through the SCPI server of its GUI."""

import time

import numpy as np

from labamp._arrays import FloatArray
from labamp.device.data import Device
from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Controls, Sweep
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces, extrapolation_warnings
from labamp.drivers.replies import parse_numbers, query_list
from labamp.drivers.request import Request
from labamp.drivers.setting import Setting
from labamp.errors import InputError, InstrumentError

_DEVICE = Setting("connected device", "DEV:CONN {}")
_MODE = Setting("mode", "DEV:MODE {}")
_SWEPT = Setting("swept quantity", "VNA:SWEEP {}")
_SINGLE = Setting("single sweep", "VNA:ACQ:SINGLE {}")
_RUNNING = Setting("running state", "VNA:ACQ:RUN", "flag", optional=True)
_FINISHED = Setting("finished state", "VNA:ACQ:FIN", "flag")
_OVERLOAD = Setting("overload state", "DEV:STA:ADCOVER", "flag", optional=True)
_CALIBRATION = Setting("calibration", "VNA:CAL:ACT {}", query="VNA:CAL:ACTIVE?")
_EVENT_STATUS = Setting("event status", "*ESR", "number")
_ERROR_BITS = {32: "a command error", 16: "an execution error", 8: "a device error", 4: "a query error"}
_POLL_SECONDS = 0.02


class LibreVna(NetworkAnalyzer):
    """Reads the GUI's own live traces, whatever they are named."""

    driver = "librevna"
    _identity_pattern = r"^LibreVNA"
    _controls = Controls(
        start=Setting("start frequency", "VNA:FREQ:START {}", "Hz"),
        stop=Setting("stop frequency", "VNA:FREQ:STOP {}", "Hz"),
        points=Setting("number of points", "VNA:ACQ:POINTS {}", "number"),
        sweep_type=Setting("sweep type", "VNA:SWEEPTYPE {}", optional=True),
        power=Setting("source power", "VNA:STIM:LVL {}", "dBm"),
        if_bandwidth=Setting("IF bandwidth", "VNA:ACQ:IFBW {}", "Hz"),
        average_count=Setting("averaging count", "VNA:ACQ:AVG {}", "number"),
        correction=_CALIBRATION,
    )

    def _measure(self, request: Request) -> Device:
        self._was_running = self._bench.read(_RUNNING)
        if self._was_running == 0:  # Last of all: restoring a setting can start the sweep.
            self._bench.on_restore("stop", "sweep stopped", lambda: self._command("VNA:ACQ:STOP"))
        return super()._measure(request)

    def _begin(self) -> None:
        if self._bench.read(_DEVICE) == "Not connected":
            raise InstrumentError(
                "The LibreVNA GUI has no analyzer. Plug it in, and connect to it in the GUI"
            )

    def _prepare(self) -> None:
        self._bench.require(_SWEPT, "FREQUENCY")
        self._bench.require(_MODE, "VNA")
        if self._was_running:  # Leaving single sweep does not start the sweep again.
            self._bench.on_restore("run", "sweep running", lambda: self._command("VNA:ACQ:RUN"))
        self._bench.keep(_SINGLE)
        self._traces = self._live_traces()
        self._own_band = self._bench.number(self._controls.start), self._bench.number(self._controls.stop)

    def _acquire(self, sweep: Sweep) -> Traces:
        self._link.write("VNA:ACQ:STOP")  # A single sweep that is under way would not start again.
        self._bench.put(_SINGLE, "TRUE")
        wait = self._link.timeout + 2 * sweep.seconds
        deadline = time.monotonic() + wait
        while not self._bench.number(_FINISHED):
            if time.monotonic() > deadline:
                raise InstrumentError(
                    f"The sweep did not finish in {wait:.3g} s. Check the LibreVNA's USB cable"
                )
            time.sleep(_POLL_SECONDS)
        if self._bench.read(_OVERLOAD):
            self._bench.warnings.append(
                "The analyzer's receiver is overloaded. Lower the power or add an attenuator."
            )
        rows = {name: self._read_trace(trace, sweep.points) for name, trace in self._traces.items()}
        f = rows["S11"][:, 0]
        if sweep.kind == "LIN" and np.allclose(f, even := np.linspace(sweep.start, sweep.stop, len(f)), 1e-5):
            f = even  # Some versions send six digits, which cannot tell close points apart.
        if self._calibration().corrected:
            self._bench.warnings += extrapolation_warnings(self._own_band, f)
        return f, {name: row[:, 1] + 1j * row[:, 2] for name, row in rows.items()}

    def _calibration(self) -> Calibration:
        kind = self._bench.word(_CALIBRATION)
        if kind.lower() == "none":
            return Calibration(False, "off")
        full = kind.upper().startswith(("SOLT", "TRL")) and "12" in kind
        return Calibration(True, f"on ({kind})" if full else f"on, but not full two-port ({kind})")

    def _read_errors(self) -> list[str]:
        reply = self._link.query("*ESR?")
        if reply == "ERROR":
            raise InstrumentError("This LibreVNA GUI is too old to report errors through *ESR?. Update it")
        status = round(float(_EVENT_STATUS.read(self._link, lambda _: reply)))
        return [error for bit, error in _ERROR_BITS.items() if status & bit]

    def _command(self, command: str) -> bool:
        self._read_errors()
        self._link.write(command)
        return not self._read_errors()

    def _live_traces(self) -> dict[str, str]:
        """For each parameter, the name of a trace that shows its latest sweep."""
        found: dict[str, str] = {}
        for name in query_list(self._link, "VNA:TRAC:LIST?"):
            if " " in name or not name.isascii():
                continue  # No command could name it.
            parameter, paused, kind = (
                self._bench.word(
                    Setting("trace setting", "", query=f"VNA:TRAC:{what}? {name}", optional=True)
                )
                for what in ("PARAM", "PAUSED", "TYPE")
            )
            if paused != "TRUE" and (kind or "OVERWRITE").upper() == "OVERWRITE":
                parameter = (parameter or name).upper()
                found[parameter] = name if name == parameter else found.get(parameter, name)
        if missing := [name for name in PARAMETERS if name not in found]:
            raise InputError(
                f"The LibreVNA GUI has no live trace of {' or '.join(missing)}. Add one, or resume it"
            )
        return {name: found[name] for name in PARAMETERS}

    def _read_trace(self, name: str, points: int) -> FloatArray:
        """The reply is "[f,re,im],[f,re,im],..."."""
        reply = self._link.query(f"VNA:TRAC:DATA? {name}")
        if not reply.endswith("]"):
            raise self._link.garbled("it is not a whole trace")
        return parse_numbers(self._link, reply.replace("[", "").replace("]", ""), 3 * points).reshape(-1, 3)
