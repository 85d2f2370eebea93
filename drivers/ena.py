"""Keysight and Agilent ENA: E5061 to E5072."""

from dataclasses import replace

from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Sweep, scpi_controls, use_binary
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces
from labamp.drivers.replies import query_complex, query_numbers
from labamp.drivers.setting import Setting

_TRACE_COUNT = Setting("number of traces", "CALC1:PAR:COUN {}", "number")
_ACTIVE_TRACE = Setting("active trace", "CALC1:PAR{}:SEL", "number", "SERV:CHAN1:TRAC:ACT?", optional=True)
_ACTIVE_CHANNEL = Setting("active channel", "DISP:WIND{}:ACT", "number", "SERV:CHAN:ACT?", optional=True)
_TRIGGER_SOURCE = Setting("trigger source", "TRIG:SOUR {}")
_TRIGGER_SCOPE = Setting("trigger scope", "TRIG:SCOP {}", optional=True)
_CONTINUOUS = Setting("continuous initiation", "INIT1:CONT {}", "flag")
_AVERAGING_TRIGGER = Setting("averaging trigger", "TRIG:AVER {}", "flag", optional=True)
_CORRECTION_TYPE = Setting("correction type", "SENS1:CORR:TYPE1", optional=True)


class Ena(NetworkAnalyzer):
    """Measures in channel 1, borrowing its first traces."""

    driver = "ena"
    _identity_pattern = r"(Keysight|Agilent).*,E50[67]\d"
    _controls = replace(
        scpi_controls(bandwidth="BAND"),
        port_2=(
            Setting("port power coupling", "SOUR1:POW:PORT:COUP {}", "flag", optional=True),
            Setting("source power of port 2", "SOUR1:POW:PORT2 {}", "dBm"),
        ),
    )

    def _prepare(self) -> None:
        self._take_trigger()
        self._borrow_traces(*PARAMETERS)
        use_binary(self._bench, "REAL")

    def _acquire(self, sweep: Sweep) -> Traces:
        self._trigger(sweep)
        traces = {}
        for number, name in enumerate(PARAMETERS, 1):
            _ACTIVE_TRACE.write(self._link, number)
            traces[name] = query_complex(self._link, "CALC1:DATA:SDAT?", sweep.points)
        return query_numbers(self._link, "SENS1:FREQ:DATA?", sweep.points), traces

    def _calibration(self) -> Calibration:
        state = super()._calibration()
        kind = str(self._bench.read(_CORRECTION_TYPE) or "").partition(",")[0] if state.corrected else ""
        if kind.upper().startswith(("RESP", "ERES", "SOLT1", "1PATH")):
            return Calibration(True, f"on, but not full two-port ({kind})")
        return Calibration(False, "off") if kind.upper() == "NONE" else state

    def _take_trigger(self) -> None:
        self._bench.require(_TRIGGER_SOURCE, "BUS")
        self._bench.require(_TRIGGER_SCOPE, "ACT" if self._bench.require(_ACTIVE_CHANNEL, 1) else "ALL")
        self._bench.require(_CONTINUOUS, 1)

    def _borrow_traces(self, *parameters: str) -> None:
        self._bench.keep(_ACTIVE_TRACE)
        self._bench.require(_TRACE_COUNT, max(self._bench.number(_TRACE_COUNT), len(parameters)))
        for number, name in enumerate(parameters, 1):
            self._bench.require(Setting(f"parameter of trace {number}", f"CALC1:PAR{number}:DEF {{}}"), name)

    def _trigger(self, sweep: Sweep) -> None:
        at_once = sweep.averages == 1 or self._bench.require(_AVERAGING_TRIGGER, 1)
        if sweep.averages > 1:
            self._link.write("SENS1:AVER:CLE")
        for _ in range(1 if at_once else sweep.averages):
            self._link.write("TRIG:SING")
            self._wait(sweep.seconds)
