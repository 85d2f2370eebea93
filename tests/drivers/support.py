"""Peers on the loopback interface: a scripted instrument, and a relay that tampers with a simulator."""

import contextlib
import re
import socket
import threading

import numpy as np

from labamp.drivers.connection import connect

ANALYZERS = ("pna", "ena", "zna", "cmt", "hp8753", "librevna", "nanovna")
#: Those whose power and bandwidth can be set.
FULL_ANALYZERS = ANALYZERS[:-1]
MODELS = (*ANALYZERS, "nfa")
#: Long enough for a busy machine, and short enough to wait out.
SHORT = 1.0


def open_instrument(peer, **options):
    return connect(peer.resource, visa_library="@py", **options)


def take(instrument, *sweep, **options):
    """Whatever the instrument measures."""
    measure = instrument.measure if instrument.measures_s_parameters else instrument.measure_noise_figure
    return measure(*sweep, **options)


def block(values):
    """An IEEE 488.2 block of little-endian doubles."""
    payload = np.asarray(values).ravel().view(float).astype("<f8").tobytes()
    return f"#{len(str(len(payload)))}{len(payload)}".encode() + payload + b"\n"


def shut(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


class Server:
    """Serves each connection in a thread, a line at a time."""

    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        self.commands = []
        self.connections = []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        shut(self._listener)
        self.hang_up()

    def hang_up(self):
        while self.connections:
            shut(self.connections.pop())

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.connections.append(connection)
                threading.Thread(target=self._serve_quietly, args=(connection,), daemon=True).start()

    def _serve_quietly(self, connection):
        with contextlib.suppress(OSError):
            self.serve(connection)

    def lines(self, connection):
        rest = b""
        while received := connection.recv(65536):
            *lines, rest = re.split(rb"[\r\n]", rest + received)
            for line in lines:
                self.commands.append(line.decode("latin-1"))
                yield line.decode("latin-1")


class Script(Server):
    """An instrument that remembers `HEADER value`, answers `HEADER?` from that, and else from `replies`.

    A reply is text, bytes, a list of those to give in turn, or a function of this script.
    """

    def __init__(self, settings, replies):
        super().__init__()
        self.settings, self.replies = dict(settings), dict(replies)

    @property
    def writes(self):
        return [command for command in self.commands if "?" not in command and command not in self.replies]

    def serve(self, connection):
        for line in self.lines(connection):
            header, _, value = line.removesuffix(";").partition(" ")
            reply = self.replies.get(line, self.settings.get(header[:-1]) if header.endswith("?") else None)
            if reply is None and header in self.settings:
                self.settings[header] = value
            reply = reply.pop(0) if isinstance(reply, list) else reply(self) if callable(reply) else reply
            if reply is not None:
                connection.sendall(reply if isinstance(reply, bytes) else f"{reply}\n".encode())


class Relay(Server):
    """Stands before a simulator. `tamper(line)` gives the line to pass on, bytes to reply with, or None."""

    def __init__(self, simulator, tamper=lambda line: line):
        super().__init__()
        self.tamper = tamper
        self._target = ("127.0.0.1", simulator.port)
        self._ending = "\n"
        if simulator.resource.startswith("ASRL"):
            self.resource, self._ending = f"ASRLsocket://127.0.0.1:{self.port}::INSTR", "\r"

    def connect_onward(self):
        onward = socket.create_connection(self._target)
        onward.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return onward

    def serve(self, connection):
        onward = self.connect_onward()
        threading.Thread(target=self._pass_back, args=(onward, connection), daemon=True).start()
        try:
            for line in self.lines(connection):
                result = self.tamper(line)
                if isinstance(result, bytes):
                    connection.sendall(result)
                elif result is not None:
                    onward.sendall((result + self._ending).encode("latin-1"))
        finally:
            shut(onward)

    @staticmethod
    def _pass_back(onward, connection):
        with contextlib.suppress(OSError):
            while received := onward.recv(65536):
                connection.sendall(received)


@contextlib.contextmanager
def tampered(simulator, changes):
    """A driver whose commands that start with a key of `changes` are treated as `Relay.tamper` says."""

    def tamper(line):
        return next((change for start, change in changes.items() if line.startswith(start)), line)

    with Relay(simulator, tamper) as relay, open_instrument(relay) as instrument:
        yield instrument


def operate(simulator, *commands):
    """Change a simulator's settings as its user would at the front panel. Returns the last reply."""
    with Relay(simulator) as relay, relay.connect_onward() as panel:
        panel.settimeout(10)
        panel.sendall("".join(f"{command}\n" for command in commands).encode())
        if "?" not in commands[-1]:
            panel.sendall(b"*IDN?\n")
        with panel.makefile() as replies:
            return replies.readline().strip()
