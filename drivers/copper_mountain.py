"""Copper Mountain analyzers, through the S2VNA or S4VNA program, whose commands follow the ENA's."""

from dataclasses import replace

from labamp.drivers.controls import Controls, scpi_controls, use_format
from labamp.drivers.ena import Ena
from labamp.drivers.resource import is_socket


class CopperMountain(Ena):
    """Reads each parameter by name, borrowing two traces so that both ports are driven."""

    driver = "cmt"
    _identity_pattern = r"^(CMT|Copper Mountain|Planar)"

    @staticmethod
    def _channel_controls(channel: int) -> Controls:
        return replace(scpi_controls(channel, averaging="AVER", output="OUTP:STAT"), sweep_time=None)

    def _prepare(self) -> None:
        self._take_trigger()
        self._borrow_traces("S11", "S22")
        # The program sends binary data over HiSLIP only.
        use_format(self._bench, "FORM:DATA", "ASC" if is_socket(self.resource) else "REAL")

    def _select(self, parameter: str) -> str:
        return f"SENS{self._channel}:DATA:CORR? {parameter}"
