"""One client's conversation with an instrument, and the faults that strike its data replies."""

from collections import deque
from dataclasses import dataclass, field

from labamp.sim_instruments.instrument import Instrument, Reply

_MAX_LINE_BYTES = 2**20


@dataclass
class Station:
    """What the sessions of one instrument share. `commands` holds the last lines that it received."""

    instrument: Instrument
    commands: deque[str] = field(default_factory=lambda: deque(maxlen=10_000))
    late_output: list[bytes] = field(default_factory=list)
    has_sent_data: bool = False


class Session:
    """Bytes in, messages out. `is_cut` says that the connection is to be closed after them."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._instrument = station.instrument
        self._input = b""
        self._late = station.late_output if self._instrument.keeps_output else []
        self.is_cut = False
        # A calibration cannot come and go within a measurement, so these faults count connections.
        if station.has_sent_data and self._instrument.bench.fault in ("uncalibrated", "placeholders"):
            self._instrument.bench.count_fault()
        station.has_sent_data = False

    def receive(self, chunk: bytes) -> list[bytes]:
        """Carry out each whole line. A late reply comes first: the client gave up on it and spoke again."""
        output = self._late.copy()
        self._late.clear()
        *lines, self._input = (self._input + chunk).split(self._instrument.line_end)
        self.is_cut = len(self._input) > _MAX_LINE_BYTES
        for line in lines:
            message = line.decode("latin-1").strip()
            self._station.commands.append(message[:1000])
            for reply in self._instrument.respond(message):
                content = self._with_fault(reply) if reply.is_data else reply.body + reply.tail
                if content:
                    (self._late or output).append(content)
                if self.is_cut:
                    return output
        return output

    def clear(self) -> None:
        """A device clear: forget unfinished input and late output."""
        self._input = b""
        self._late.clear()

    def _with_fault(self, reply: Reply) -> bytes:
        bench, (body, _, tail) = self._instrument.bench, reply
        self._station.has_sent_data = True
        match bench.fault:
            case "disconnect":
                body, tail, self.is_cut = body[: len(body) // 2], b"", True
            case "truncated":
                body = body[: len(body) // 2]
            case "garbage":
                body = bytes(bench.rng.integers(0x3A, 0x100, min(len(body), 200)).tolist())
            case "silent":
                body = tail = b""
            case "late":
                self._late.append(body + tail)
                body = tail = b""
            case "error_queue":
                self._instrument.queue_error(-230, "Data corrupt or stale")
            case _:
                return body + tail
        bench.count_fault()
        return body + tail
