"""Rohde & Schwarz ZNA, ZNB, ZVA and their relatives."""

from dataclasses import replace

from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import Sweep, scpi_controls, use_binary
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces
from labamp.drivers.replies import query_complex, query_numbers
from labamp.drivers.setting import Setting
from labamp.drivers.traces import NamedTraces

_TRACES = NamedTraces(1, "CALC1:PAR:SDEF '{name}','{parameter}'", "CALC1:PAR:CAT?")
_ACTIVE_TRACE = Setting("active trace", "CALC1:PAR:SEL '{}'")
_CONTINUOUS = Setting("continuous sweep", "INIT1:CONT {}", "flag")
_SWEEP_COUNT = Setting("sweep count", "SENS1:SWE:COUN {}", "number")
_CORRECTION_LABEL = Setting("correction label", "SENS1:CORR:SST", optional=True)


class RohdeSchwarz(NetworkAnalyzer):
    """Measures in channel 1, with traces of its own."""

    driver = "zna"
    _identity_pattern = r"Rohde.*,Z[NV][ABCDLT]"
    _controls = replace(
        scpi_controls(bandwidth="BAND"), rf_output=Setting("RF output", "OUTP1 {}", "flag", optional=True)
    )

    def _prepare(self) -> None:
        self._bench.require(_CONTINUOUS, 0)
        self._bench.keep(_ACTIVE_TRACE)
        for name in PARAMETERS:
            _TRACES.add(self._bench, name)
        use_binary(self._bench, "REAL,64")

    def _acquire(self, sweep: Sweep) -> Traces:
        self._bench.require(_SWEEP_COUNT, sweep.averages)
        if sweep.averages > 1:
            self._link.write("SENS1:AVER:CLE")
        self._link.write("INIT1:IMM")
        self._wait(sweep.seconds)
        traces = {}
        for name in PARAMETERS:
            self._bench.put(_ACTIVE_TRACE, _TRACES.name(name))
            traces[name] = query_complex(self._link, "CALC1:DATA? SDAT", sweep.points)
        return query_numbers(self._link, "CALC1:DATA:STIM?", sweep.points), traces

    def _calibration(self) -> Calibration:
        """The state can be on in a channel that has no calibration. The label is then empty."""
        state = super()._calibration()
        label = self._bench.read(_CORRECTION_LABEL)
        if label is None or state.corrected is False:
            return state
        if not label or "OFF" in str(label).upper():
            return Calibration(False, "off")
        return Calibration(True, f"on ({label})")
