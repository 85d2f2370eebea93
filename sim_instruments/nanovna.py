"""A NanoVNA-H4 with DiSlord's firmware: a shell on a serial port, which measures forward only."""

import math
import re
import struct
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.instrument import FAULTS, Channel, Instrument, Reply

_PROMPT = b"ch> "
_MAX_POINTS = 401
_FREQUENCY, _S11, _S21, _RAW, _BINARY = 1, 2, 4, 8, 128
#: The drive levels at the device, in dBm. A real NanoVNA needs an attenuator of about 20 dB for these.
_DRIVE_DBM = {0: -34.0, 1: -30.0, 2: -27.0, 3: -25.0, 255: -25.0}
_SWEEP_WORDS = {"start": "start", "stop": "stop", "center": "centre", "span": "span"}


def _integer(text: str) -> int:
    """As the firmware reads one: in another base with a prefix, and 0 where it cannot."""
    if re.fullmatch(r"0x[0-9a-fA-F]+|0b[01]+|0o[0-7]+", text):
        return int(text, 0)
    digits = re.match(r"\+?([0-9]{0,15})", text)
    return int(digits[1] or 0) if digits else 0


def _lines(lines: Iterable[str], *, is_data: bool = False) -> Reply:
    return Reply("".join(f"{line}\r\n" for line in lines).encode("latin-1"), is_data, _PROMPT)


class NanoVna(Instrument):
    """Each command is echoed, and its result ends in a prompt with no line end."""

    resource_form = "ASRLsocket://127.0.0.1:{port}::INSTR"
    faults = tuple(fault for fault in FAULTS if fault != "error_queue")
    line_end = b"\r"
    keeps_output = True
    extrapolates = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_defaults |= {"points": 101, "drive": 255}
        self._commands: dict[str, Callable[[list[str]], Reply | list[str]]] = {
            "help": lambda _: [f"Commands: {' '.join(self._commands)}"],
            "info": lambda _: ["Board: NanoVNA-H 4", "Version: 1.2.40 [p:401, IF:12k]", "Serial: SIMULATED"],
            "version": lambda _: ["1.2.40"],
            "scan": self._scan,
            "sweep": self._set_sweep,
            "frequencies": lambda _: [f"{f:.0f}" for f in self.last_sweep(self._channel).f],
            "data": self._data,
            "pause": lambda _: self._set_running(False),
            "resume": lambda _: self._set_running(True),
            "power": self._power,
            "bandwidth": self._bandwidth,
            "cal": self._calibration,
        }

    @property
    def _channel(self) -> Channel:
        return self.channels[1]

    def measured_parameters(self, channel: Channel) -> set[str]:
        """Port 2 has no source."""
        return {"S11", "S21"}

    def respond(self, message: str) -> Iterator[Reply]:
        """An unknown command is answered with its name and a question mark."""
        yield Reply(message.encode("latin-1"), tail=b"\r\n")
        name, *arguments = message.split() or [""]
        if len(arguments) > 4:
            result: Reply | list[str] = ["too many arguments, max 4"]
        elif name in self._commands:
            result = self._commands[name](arguments)
        else:
            result = [f"{name}?"] if name else []
        yield result if isinstance(result, Reply) else _lines(result)

    def _scan(self, arguments: list[str]) -> Reply | list[str]:
        """Sweep and pause. The number of points stays changed, and the span does not."""
        if len(arguments) < 2:
            return ["usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]"]
        values = self._channel.values
        start, stop, *options = map(_integer, arguments)
        points, mask = options[0] if options else values["points"], sum(options[1:])
        low, high = self.bench.board.frequency_range
        if (
            not math.floor(low)
            <= start
            <= stop
            <= (min(math.ceil(high), 2**32 - 1) if mask & _BINARY else math.ceil(high))
        ):
            return ["frequency range is invalid"]
        if not 0 < points <= _MAX_POINTS:
            return [f"sweep points exceeds range {_MAX_POINTS}"]
        values.update(points=points, continuous=False)
        scan = Channel({**values, "correction": values["correction"] and not mask & _RAW})
        self.tune(scan, start, stop)
        sweep = self._channel.memory = self.sweep(scan)
        traces = [sweep.trace(name, points) for name, bit in (("S11", _S11), ("S21", _S21)) if mask & bit]
        rows = [
            (round(f), [x for t in traces for x in (t[n].real, t[n].imag)]) for n, f in enumerate(sweep.f)
        ]
        if mask & _BINARY:
            packed = (
                struct.pack("<I", f) * (mask & _FREQUENCY) + np.array(row, "<f4").tobytes() for f, row in rows
            )
            return Reply(struct.pack("<2H", mask % 65536, points) + b"".join(packed), True, _PROMPT)
        if not mask:
            return []
        return _lines(
            (f"{f} " * (mask & _FREQUENCY) + "".join(f"{x:f} " for x in row) for f, row in rows), is_data=True
        )

    def _set_sweep(self, arguments: list[str]) -> list[str]:
        channel, numbers = self._channel, [*map(_integer, arguments), 0, 0]
        if not arguments:
            return ["{start:.0f} {stop:.0f} {points}".format(**channel.values)]
        if len(arguments) == 2 and arguments[0] in _SWEEP_WORDS:
            self.set_sweep(channel, _SWEEP_WORDS[arguments[0]], numbers[1])
        elif len(arguments) > 3 or not numbers[0]:
            return ["usage: sweep {start(Hz)} [stop(Hz)] [points]"]
        else:
            self.tune(channel, numbers[0], numbers[1] or None)
            channel.values["points"] = min(numbers[2], _MAX_POINTS) or channel.values["points"]
        return []

    def _data(self, arguments: list[str]) -> Reply | list[str]:
        which = _integer(arguments[0]) if arguments else 0
        if which > 1:
            return ["usage: data [array]"]
        values = self.trace_values(self._channel, ("S11", "S21")[which])
        return _lines((f"{value.real:f} {value.imag:f}" for value in values), is_data=True)

    def _set_running(self, is_running: bool) -> list[str]:
        self.keep_last_sweeps()
        self._channel.values["continuous"] = is_running
        return []

    def _power(self, arguments: list[str]) -> list[str]:
        values = self._channel.values
        if len(arguments) != 1:
            return ["usage: power {0-3}|{255 - auto}", f"power: {values['drive']}"]
        drive = _integer(arguments[0]) if _integer(arguments[0]) in _DRIVE_DBM else 255
        values.update(drive=drive, power=_DRIVE_DBM[drive])
        return []

    def _bandwidth(self, arguments: list[str]) -> list[str]:
        """One argument is a count of extra measurements, not hertz."""
        values = self._channel.values
        if len(arguments) == 1:
            values["if_bandwidth"] = 4000 / (min(_integer(arguments[0]), 511) + 1)
        return [f"bandwidth {round(4000 / values['if_bandwidth']) - 1} ({values['if_bandwidth']:.0f}Hz)"]

    def _calibration(self, arguments: list[str]) -> list[str]:
        channel = self._channel
        if not arguments:
            terms = "load isoln Es Er Et " if self.can_correct(channel) else ""
            return [terms + ("cal'ed " if self.is_corrected(channel) else "")]
        if arguments[0] not in ("on", "off", "reset"):
            return ["usage: cal [load|open|short|thru|isoln|done|reset|on|off]"]
        channel.values["has_calibration"] &= arguments[0] != "reset"
        channel.values["correction"] = arguments[0] == "on"
        return []
