"""Rohde & Schwarz ZNA, ZNB, ZVA and their relatives."""

from functools import partial

from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Sweep, choose_channel, scpi_controls, use_format
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces
from labamp.drivers.replies import query_complex, query_numbers
from labamp.drivers.setting import Setting
from labamp.drivers.traces import NamedTraces

_ACTIVE_CHANNEL = Setting("active channel", "INST:NSEL {}", "number", optional=True)
_channel_controls = partial(scpi_controls, bandwidth="BAND", output="OUTP1")


class RohdeSchwarz(NetworkAnalyzer):
    """Measures in the active channel or in channel 1, with traces of its own."""

    driver = "zna"
    _identity_pattern = r"Rohde.*,Z[NV][ABCDLT]"

    def _begin(self) -> None:
        active = round(self._bench.number(_ACTIVE_CHANNEL)) or 1
        self._channel = choose_channel(self._bench, (active, 1), _channel_controls)
        self._controls = _channel_controls(self._channel)
        node = f"CALC{self._channel}:PAR"
        self._traces = NamedTraces(self._channel, node + ":SDEF '{name}','{parameter}'", node + ":CAT?")
        self._selection = Setting("active trace", node + ":SEL '{}'", optional=True)

    def _prepare(self) -> None:
        bench, channel = self._bench, self._channel
        bench.keep(_ACTIVE_CHANNEL)
        bench.require(Setting("continuous sweep", f"INIT{channel}:CONT {{}}", "flag"), 0)
        bench.require(Setting("trigger source", f"TRIG{channel}:SEQ:SOUR {{}}", optional=True), "IMM")
        bench.keep(self._selection)
        for name in PARAMETERS:
            self._traces.add(bench, name)
        use_format(bench, "FORM", "REAL,64")

    def _acquire(self, sweep: Sweep) -> Traces:
        link, channel = self._link, self._channel
        self._bench.require(Setting("sweep count", f"SENS{channel}:SWE:COUN {{}}", "number"), sweep.averages)
        if sweep.averages > 1:
            link.write(f"SENS{channel}:AVER:CLE")
        link.write(f"INIT{channel}:IMM")
        self._wait(sweep.seconds)
        f, traces = query_numbers(link, f"CALC{channel}:DATA:STIM?", sweep.stimulus_points), {}
        for name in PARAMETERS:
            self._bench.put(self._selection, self._traces.name(name))
            traces[name] = query_complex(link, f"CALC{channel}:DATA? SDAT", len(f))
        return f, traces

    def _calibration(self) -> Calibration:
        """The state can be on in a channel that has no calibration. The label is then empty."""
        state = super()._calibration()
        label = self._bench.read(Setting("correction label", f"SENS{self._channel}:CORR:SST", optional=True))
        if label is None or state.corrected is False:
            return state
        if not label or "OFF" in str(label).upper():
            return Calibration(False, "off")
        return Calibration(True, f"on ({label})")
