"""A bare client: these tests must not lean on the drivers."""

import socket
from contextlib import contextmanager

import numpy as np

from labamp.device.interpolate import s_at
from labamp.sim_instruments import model_fet, start_simulator


class Wire:
    def __init__(self, simulator, end=b"\n"):
        self.simulator = simulator
        self.socket = socket.create_connection(("127.0.0.1", simulator.port), timeout=20)
        self.stream = self.socket.makefile("rb")
        self.end = end

    def close(self):
        self.stream.close()
        self.socket.close()

    def write(self, message):
        self.socket.sendall(message.encode("latin-1") + self.end)

    def ask(self, message):
        self.write(message)
        return self.stream.readline().decode("latin-1").removesuffix("\n")

    def numbers(self, message):
        return np.array(self.ask(message).rstrip("\0").split(","), float)

    def pairs(self, message):
        return self.numbers(message).view(complex)

    def block(self, message, dtype):
        self.write(message)
        mark, digits = self.stream.read(2)
        assert mark == ord("#")
        payload = self.stream.read(int(self.stream.read(digits - ord("0"))))
        assert self.stream.read(1) == b"\n"
        return np.frombuffer(payload, dtype).astype(float)

    def read_until(self, ending):
        """Everything up to this ending, or up to the end of the connection."""
        content = b""
        while not content.endswith(ending) and (more := self.stream.read1()):
            content += more
        return content

    def shell(self, command):
        self.write(command)
        echo, _, rest = self.read_until(b"ch> ").partition(b"\r\n")
        assert echo == command.encode()
        return rest.removesuffix(b"ch> ")


@contextmanager
def wired(model, dut=None, **options):
    with start_simulator(model, dut or model_fet(), **options) as simulator:
        wire = Wire(simulator, b"\r" if model == "nanovna" else b"\n")
        try:
            yield wire
        finally:
            wire.close()


def fet(parameter, f):
    return s_at(model_fet(), np.asarray(f, float))[:, int(parameter[1]) - 1, int(parameter[2]) - 1]


def is_fet(values, parameter, f):
    return np.allclose(values, fet(parameter, f), rtol=2e-3, atol=1e-3)
