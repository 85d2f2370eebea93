"""Keysight and Agilent ENA: E5061 to E5072."""

from dataclasses import replace

from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Controls, Sweep, choose_channel, scpi_controls, use_format
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces
from labamp.drivers.replies import query_complex, query_numbers
from labamp.drivers.setting import Setting

_ACTIVE_CHANNEL = Setting("active channel", "DISP:WIND{}:ACT", "number", "SERV:CHAN:ACT?", optional=True)
_TRIGGER_SOURCE = Setting("trigger source", "TRIG:SOUR {}")
_TRIGGER_SCOPE = Setting("trigger scope", "TRIG:SCOP {}", optional=True)
_POINT_TRIGGER = Setting("point trigger", "TRIG:POIN {}", "flag", optional=True)
_AVERAGING_TRIGGER = Setting("averaging trigger", "TRIG:AVER {}", "flag", optional=True)


class Ena(NetworkAnalyzer):
    """Measures in the active channel or in channel 1, borrowing its first traces."""

    driver = "ena"
    _identity_pattern = r"(Keysight|Agilent).*,E50[67]\d"

    @staticmethod
    def _channel_controls(channel: int) -> Controls:
        return replace(
            scpi_controls(channel, bandwidth="BAND", averaging="AVER"),
            attenuator=Setting("source attenuator", f"SOUR{channel}:POW:ATT", "number", optional=True),
        )

    def _begin(self) -> None:
        active = round(self._bench.number(_ACTIVE_CHANNEL)) or 1
        self._channel = choose_channel(self._bench, (active, 1), self._channel_controls)
        self._controls = self._channel_controls(self._channel)
        ports = f"SOUR{self._channel}:POW:PORT"
        coupling = Setting("port power coupling", ports + ":COUP {}", "flag", optional=True)
        if self._bench.read(coupling) == 0:
            port_1, port_2 = (Setting(f"source power of port {n}", f"{ports}{n} {{}}", "dBm") for n in (1, 2))
            self._controls = replace(self._controls, power=port_1, port_2=(coupling, port_2))

    def _prepare(self) -> None:
        self._take_trigger()
        self._borrow_traces(*PARAMETERS)
        use_format(self._bench, "FORM:DATA", "REAL")

    def _acquire(self, sweep: Sweep) -> Traces:
        self._trigger(sweep)
        f = query_numbers(self._link, f"SENS{self._channel}:FREQ:DATA?", sweep.stimulus_points)
        return f, {name: query_complex(self._link, self._select(name), len(f)) for name in PARAMETERS}

    def _select(self, parameter: str) -> str:
        """Make a parameter ready to be read, and give the query that reads it."""
        self._link.write(f"CALC{self._channel}:PAR{list(PARAMETERS).index(parameter) + 1}:SEL")
        return f"CALC{self._channel}:DATA:SDAT?"

    def _calibration(self) -> Calibration:
        state = super()._calibration()
        of_trace_1 = Setting("correction type", f"SENS{self._channel}:CORR:TYPE1", optional=True)
        kind = self._bench.word(of_trace_1).partition(",")[0] if state.corrected else ""
        if kind.upper().startswith(("RESP", "ERES", "SOLT1", "1PATH")):
            return Calibration(True, f"on, but not full two-port ({kind})")
        return Calibration(False, "off") if kind.upper() == "NONE" else state

    def _take_trigger(self) -> None:
        require = self._bench.require
        require(_TRIGGER_SOURCE, "BUS")
        require(_TRIGGER_SCOPE, "ACT" if require(_ACTIVE_CHANNEL, self._channel) else "ALL")
        require(_POINT_TRIGGER, 0)  # With it, a trigger renews one point and leaves the others stale.
        require(Setting("continuous initiation", f"INIT{self._channel}:CONT {{}}", "flag"), 1)

    def _borrow_traces(self, *parameters: str) -> None:
        node, active = f"CALC{self._channel}:PAR", f"SERV:CHAN{self._channel}:TRAC:ACT?"
        count = Setting("number of traces", node + ":COUN {}", "number")
        self._bench.keep(Setting("active trace", node + "{}:SEL", "number", active, optional=True))
        self._bench.require(count, max(self._bench.number(count), len(parameters)))
        for number, name in enumerate(parameters, 1):
            self._bench.require(Setting(f"parameter of trace {number}", f"{node}{number}:DEF {{}}"), name)

    def _trigger(self, sweep: Sweep) -> None:
        at_once = sweep.averages == 1 or self._bench.require(_AVERAGING_TRIGGER, 1)
        if sweep.averages > 1:
            self._link.write(f"SENS{self._channel}:AVER:CLE")
        for _ in range(1 if at_once else sweep.averages):
            self._link.write("TRIG:SING")
            self._wait(sweep.seconds)
