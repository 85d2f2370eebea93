"""Resource names, and a Prologix adapter in front of a simulator."""

import select
import time
from pathlib import Path

import pytest

from labamp.drivers.prologix import adapter_of
from labamp.drivers.resource import is_resource
from labamp.errors import InstrumentError
from tests.drivers.support import Relay, Server, open_instrument, shut


@pytest.mark.parametrize(
    "text",
    [
        "TCPIP::127.0.0.1::5025::SOCKET",
        " tcpip0::vna::hislip0::INSTR",
        "GPIB0::16::INSTR",
        "USB0::0x0957::0x0D09::MY1::INSTR",
        "ASRL/dev/ttyACM0::INSTR",
        "ASRL3",
        "COM12",
        "PRLGX-ASRL::COM3::16::INSTR",
    ],
)
def test_resources(text):
    assert is_resource(text)


@pytest.mark.parametrize(
    "text", ["board.s2p", r"C:\usb\gpib.s2p", "asrl.s2p", "com1.s2p", "", Path("ASRL3"), None]
)
def test_not_resources(text):
    assert not is_resource(text)


def test_the_port_of_a_prologix_adapter():
    assert adapter_of("PRLGX-ASRL::COM3::16::INSTR") == ("ASRL3::INSTR", 16)
    assert adapter_of("PRLGX-ASRL::/dev/ttyUSB0::7::INSTR") == ("ASRL/dev/ttyUSB0::INSTR", 7)


class Prologix(Relay):
    """Passes a reply on only when told to listen, and misses the end of the first sweep."""

    missed = False

    def serve(self, connection):
        onward, last = self.connect_onward(), ""
        for line in self.lines(connection):
            if not line.startswith("++"):
                last = line
                onward.sendall(line.replace("\x1b+", "+").encode() + b"\n")
            elif line == "++read eoi" and "SING" in last and not self.missed:
                self.missed = True
            elif line == "++read eoi" and select.select([onward], [], [], 1)[0]:
                connection.sendall(onward.recv(65536))
        shut(onward)


def test_an_hp8753_behind_a_prologix_adapter(simulate, assert_is):
    with Prologix(simulate("hp8753")) as adapter:
        adapter.resource = f"PRLGX-TCPIP::127.0.0.1::{adapter.port}::16::INSTR"
        with open_instrument(adapter) as vna:
            assert_is(vna.measure("1 GHz", "2 GHz", 11))
    assert adapter.missed
    assert {"++auto 0", "++addr 16"} < set(adapter.commands)


class Chatter(Server):
    def serve(self, connection):
        while True:
            connection.sendall(b"\n" * 50)
            time.sleep(0.01)


def test_a_peer_that_never_stops_talking_is_given_up():
    with Chatter() as peer, pytest.raises(InstrumentError, match="no complete reply"):
        open_instrument(peer, timeout=0.1)
