"""Copper Mountain analyzers, through the S2VNA or S4VNA program, whose commands follow the ENA's."""

from dataclasses import replace

from labamp.drivers.checks import PARAMETERS
from labamp.drivers.controls import TRANSFER_FORMAT, Sweep, scpi_controls, use_binary
from labamp.drivers.ena import Ena
from labamp.drivers.network_analyzer import Traces
from labamp.drivers.replies import query_complex, query_numbers
from labamp.drivers.resource import is_socket


class CopperMountain(Ena):
    """Measures in channel 1, borrowing two traces so that both ports are driven."""

    driver = "cmt"
    _identity_pattern = r"^(CMT|Copper Mountain|Planar)"
    _controls = replace(scpi_controls(), sweep_time=None, port_2=Ena._controls.port_2)

    def _prepare(self) -> None:
        self._take_trigger()
        self._borrow_traces("S11", "S22")
        if is_socket(self.resource):  # The program sends binary data over HiSLIP only.
            self._bench.require(TRANSFER_FORMAT, "ASC")
        else:
            use_binary(self._bench, "REAL")

    def _acquire(self, sweep: Sweep) -> Traces:
        self._trigger(sweep)
        traces = {
            name: query_complex(self._link, f"SENS1:DATA:CORR? {name}", sweep.points) for name in PARAMETERS
        }
        return query_numbers(self._link, "SENS1:FREQ:DATA?", sweep.points), traces
