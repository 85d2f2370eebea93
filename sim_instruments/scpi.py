"""An instrument that speaks SCPI: its table of commands, the common commands and the error queue."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from labamp._arrays import FloatArray
from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.instrument import Channel, Instrument, Reply
from labamp.sim_instruments.scpi_syntax import (
    Call,
    Kind,
    ScpiError,
    header_pattern,
    parse_number,
    split_message,
)

Handler = Callable[[Call], object]
#: What SCPI sends for a value that is missing.
_NOT_A_NUMBER = 9.91e37


class ScpiInstrument(Instrument):
    """Subclasses add commands with `on` and `setting`. A later command takes the place of an earlier one."""

    identity: ClassVar[str]
    error_form: ClassVar[str] = '{:+d},"{}"'
    #: Whether a value beyond its limits queues an error. It is clamped either way.
    reports_range: ClassVar[bool] = False

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._handlers: dict[str, Handler] = {}
        self._masks = {"ESE": 0, "SRE": 0}
        self.on("*IDN?", lambda _: self.identity)
        self.on("*RST", lambda _: self.preset())
        self.on("*CLS", self._clear_status)
        self.on("*WAI", lambda _: None)
        self.on("*OPC?", lambda _: self.show_whole(1))
        self.on("*OPC", lambda _: setattr(self, "event_status", self.event_status | 1))
        self.on("*ESR?", self._read_event_status)
        self.on("*STB?", self._status_byte)
        for name in self._masks:
            self._add_mask(name)

    def on(self, header: str, handler: Handler) -> None:
        """Add a command, or a query if the header ends in "?". A query's handler returns text or a `Reply`."""
        self._handlers.pop(header, None)
        self._handlers[header] = handler

    def add_error_queue(self) -> None:
        """Add the queries of the error queue."""
        self.on(
            "SYSTem:ERRor[:NEXT]?",
            lambda _: self.error_form.format(*(self.errors.pop(0) if self.errors else (0, "No error"))),
        )

    def setting(self, header: str, key: str, kind: Kind, default: Any = None) -> None:
        """Add a setting of the whole instrument, and its query."""
        if default is not None:
            self.defaults[key] = default

        def change(call: Call) -> None:
            value = kind.parse(call.argument())
            self.keep_last_sweeps()
            self.values[key] = value

        self.on(header, change)
        self.on(f"{header}?", lambda _: kind.show(self.values[key]))

    def channel_setting(self, header: str, key: str, kind: Kind, default: Any = None) -> None:
        """Add a setting of each channel, and its query, which may ask for MIN or MAX."""
        if default is not None:
            self.channel_defaults[key] = default

        def show(call: Call) -> str:
            return kind.show(
                kind.parse(call.argument()) if call.arguments else self.channel(call).values[key]
            )

        self.on(header, lambda call: self.change(self.channel(call), key, kind.parse(call.argument())))
        self.on(f"{header}?", show)

    def sweep_settings(self, **headers: str) -> None:
        """Add the headers of the "start", "stop", "centre" and "span" of each channel."""
        for key, header in headers.items():
            self._add_sweep_setting(key, header)

    def _add_sweep_setting(self, key: str, header: str) -> None:
        def parse(call: Call) -> float:
            low, high = self.bench.board.frequency_range
            return self.limited(call.argument(), *((0, high - low) if key == "span" else (low, high)))

        def show(call: Call) -> str:
            return self.show_real(
                parse(call) if call.arguments else self.sweep_setting(self.channel(call), key)
            )

        self.on(header, lambda call: self.set_sweep(self.channel(call), key, parse(call)))
        self.on(f"{header}?", show)

    def change(self, channel: Channel, key: str, value: Any) -> None:
        """Set a channel's setting. That restarts its average."""
        if key == "continuous":
            self.keep_last_sweeps()
        channel.values[key] = value
        channel.averaged = 0

    def channel(self, call: Call) -> Channel:
        """The channel that a header's first suffix names."""
        number = call.suffixes[0] if call.suffixes else 1
        if number not in self.channels:
            raise ScpiError(-114, "Header suffix out of range")
        return self.channels[number]

    def limited(self, text: str, low: float, high: float) -> float:
        """A number, MIN or MAX, clamped to its limits."""
        ends = {"MIN": low, "MINIMUM": low, "MAX": high, "MAXIMUM": high}
        value = ends[text.upper()] if text.upper() in ends else parse_number(text)
        clamped = min(max(value, low), high)
        if self.reports_range and abs(value - clamped) > 1e-9 * abs(clamped):
            self.queue_error(-222, "Data out of range")
        return clamped

    def real(self, low: float, high: float) -> Kind:
        """A real number between limits."""
        return Kind(lambda text: self.limited(text, low, high), self.show_real)

    def whole(self, low: int, high: int) -> Kind:
        """A whole number between limits, which may be written with decimals."""
        return Kind(lambda text: round(self.limited(text, low, high)), self.show_whole)

    def stepped(self, steps: Sequence[float]) -> Kind:
        """A number that is rounded up to one of `steps` without a word."""

        def parse(text: str) -> float:
            wanted = self.limited(text, steps[0], steps[-1])
            return next(step for step in steps if step >= wanted * (1 - 1e-9))

        return Kind(parse, self.show_real)

    def show_whole(self, value: int) -> str:
        """As Keysight instruments write it."""
        return f"{value:+d}"

    def show_real(self, value: float) -> str:
        """As Keysight instruments write it, with three digits of exponent."""
        mantissa, exponent = f"{value:+.11E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def show_reals(self, values: FloatArray) -> str:
        """A list with commas."""
        return ",".join(map(self.show_real, with_missing_marked(values).tolist()))

    def respond(self, message: str) -> Iterator[Reply]:
        """The answers to a message's queries, joined by semicolons. A query that fails is not answered."""
        answers = list(self.answers(message))
        if answers:
            yield Reply(b";".join(a.body for a in answers), any(a.is_data for a in answers))

    def answers(self, message: str) -> Iterator[Reply]:
        """Each query's own answer. A command that cannot be parsed ends the message."""
        for header, arguments in split_message(message):
            try:
                result = self._run(header, arguments)
            except ScpiError as error:
                self.queue_error(error.code, str(error))
                if -200 < error.code <= -100:
                    return
            else:
                if header.endswith("?"):
                    yield result if isinstance(result, Reply) else Reply(str(result).encode("latin-1"))

    def _run(self, header: str, arguments: tuple[str, ...]) -> object:
        for manual, handler in reversed(self._handlers.items()):
            if match := header_pattern(manual).fullmatch(header):
                return handler(Call(tuple(int(suffix or 1) for suffix in match.groups()), arguments))
        raise ScpiError(-113, "Undefined header")

    def _add_mask(self, name: str) -> None:
        self.on(
            f"*{name}", lambda call: self._masks.update({name: self.whole(0, 255).parse(call.argument())})
        )
        self.on(f"*{name}?", lambda _: self.show_whole(self._masks[name]))

    def _clear_status(self, _: Call) -> None:
        self.errors, self.event_status = [], 0

    def _read_event_status(self, _: Call) -> str:
        status, self.event_status = self.event_status, 0
        return self.show_whole(status)

    def _status_byte(self, _: Call) -> str:
        return self.show_whole(4 * bool(self.errors) + 32 * bool(self.event_status & self._masks["ESE"]))


def with_missing_marked(values: FloatArray) -> FloatArray:
    """With SCPI's stand-in for every value that is not finite."""
    return np.where(np.isfinite(values), values, _NOT_A_NUMBER)
