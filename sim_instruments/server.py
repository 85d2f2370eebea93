"""A TCP server on the loopback interface for one instrument, with a thread for each client."""

import selectors
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from labamp.errors import InputError
from labamp.sim_instruments.session import Session, Station
from labamp.sim_instruments.vxi11 import Gateway, is_rpc


class Server:
    """Serves from its creation until `close`. Commands from all clients run one at a time."""

    def __init__(self, station: Station, port: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            reason = "it is in use or not allowed" if isinstance(error, OSError) else "ports run to 65535"
            raise InputError(f"port {port} cannot be served: {reason}. Port 0 picks a free one") from None
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._station = station
        self._lock = threading.Lock()
        self._clients: set[socket.socket] = set()
        self._closed = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, name="simulator", daemon=True)
        self._acceptor.start()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Hold the instrument still, once it has carried out what its clients have already sent."""
        deadline = time.monotonic() + 1
        while True:
            with self._lock:
                if time.monotonic() > deadline or not self._has_input():
                    yield
                    return
            time.sleep(0.001)

    def close(self) -> None:
        """Stop listening, and drop every client."""
        with self._lock:
            self._closed.set()
            for connection in (self._listener, *self._clients):
                _hang_up(connection)
        self._acceptor.join(2)
        self._listener.close()

    def _has_input(self) -> bool:
        return not self._closed.is_set() and _is_readable([self._listener, *self._clients], 0)

    def _accept(self) -> None:
        while not self._closed.is_set():
            if _is_readable([self._listener], 0.2):
                with self._lock, suppress(OSError):
                    self._welcome(self._listener.accept()[0])

    def _welcome(self, connection: socket.socket) -> None:
        connection.setblocking(True)
        if self._closed.is_set():
            _hang_up(connection)
        elif self._station.instrument.serves_one_client:
            for earlier in self._clients:
                _hang_up(earlier)
        self._clients.add(connection)
        threading.Thread(target=self._serve, args=(connection, Session(self._station)), daemon=True).start()

    def _serve(self, connection: socket.socket, session: Session) -> None:
        try:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            first = connection.recv(1, socket.MSG_PEEK)
            link = Gateway(session) if first and is_rpc(first[0]) else session
            while not link.is_cut and connection.recv(1, socket.MSG_PEEK):
                with self._lock:
                    output = link.receive(connection.recv(65536))
                    _acknowledge(connection)
                if isinstance(link, Gateway):
                    self._closed.wait(max(link.ready_at - time.monotonic(), 0))
                connection.sendall(b"".join(output))
        except OSError:
            pass  # The client has gone.
        finally:
            with self._lock:
                self._clients.discard(connection)
                connection.close()


def _is_readable(sockets: list[socket.socket], timeout: float) -> bool:
    with selectors.DefaultSelector() as selector:
        for watched in sockets:
            selector.register(watched, selectors.EVENT_READ)
        return bool(selector.select(timeout))


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _acknowledge(connection: socket.socket) -> None:
    """Without this, Linux makes a client wait 40 ms between a command and the query after it."""
    if hasattr(socket, "TCP_QUICKACK"):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
