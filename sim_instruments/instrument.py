"""What every simulated instrument has, whatever its language: channels, settings and sweeps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.device.interpolate import covers
from labamp.sim_instruments.bench import PARAMETERS, RF_OFF_DBM, Bench, Sweep
from labamp.sim_instruments.board import VirtualBoard

FAULTS = ("disconnect", "truncated", "garbage", "silent", "late", "error_queue", "uncalibrated")


class Reply(NamedTuple):
    """One message to the client. Faults strike the `body` of those that hold measured data."""

    body: bytes
    is_data: bool = False
    tail: bytes = b"\n"


@dataclass
class Trace:
    """A measurement of one parameter, in a display format."""

    name: str
    parameter: str
    number: int = 1
    form: str = "MLOG"


@dataclass
class Channel:
    """Settings by name, traces, and the last sweep with the number of sweeps averaged into it."""

    values: dict[str, Any]
    traces: list[Trace] = field(default_factory=list)
    selected: Trace | None = None
    memory: Sweep | None = None
    averaged: int = 0

    @property
    def f(self) -> FloatArray:
        """The frequencies of its points."""
        spacing = np.geomspace if self.values["sweep_type"] == "LOG" else np.linspace
        return np.asarray(spacing(self.values["start"], self.values["stop"], self.values["points"]))

    @property
    def sweep_time(self) -> float:
        """The seconds that a real sweep in both directions would take. A simulated one takes none."""
        return float(2 * self.values["points"] * (1 / self.values["if_bandwidth"] + 10e-6))


class Instrument(ABC):
    """An analyzer as its last user left it: calibrated, and sweeping all of the device's data at low power.

    `values` holds the instrument's own settings, and `defaults` and `channel_defaults` what a preset gives.
    """

    resource_form: ClassVar[str] = "TCPIP::127.0.0.1::{port}::SOCKET"
    faults: ClassVar[tuple[str, ...]] = FAULTS
    line_end: ClassVar[bytes] = b"\n"
    serves_one_client: ClassVar[bool] = False
    #: Whether output that was not read is still there for the next client, as on a serial port.
    keeps_output: ClassVar[bool] = False
    #: Whether correction stays on beyond the calibrated span, where the data are then wrong.
    extrapolates: ClassVar[bool] = False

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.defaults: dict[str, Any] = {"rf_on": True}
        self.channel_defaults: dict[str, Any] = {
            "points": 201,
            "sweep_type": "LIN",
            "power": 0.0,
            "if_bandwidth": 1e3,
            "averaging": False,
            "averages": 1,
            "average_mode": "SWE",
            "continuous": True,
            "has_calibration": False,
            "correction": False,
        }
        self.values: dict[str, Any] = {}
        self.channels: dict[int, Channel] = {}
        self.errors: list[tuple[int, str]] = []
        self.event_status = 0

    @abstractmethod
    def respond(self, message: str) -> Iterator[Reply]:
        """Carry out one line from a client."""

    def switch_on(self) -> None:
        """Take the state in which a client finds the instrument."""
        self.preset()
        self.set_up(self.channels[1])

    def set_up(self, channel: Channel) -> None:
        """Make a channel ready for a small transistor, as its user would."""
        channel.values.update(power=-25.0, if_bandwidth=1e3, has_calibration=True, correction=True)

    def preset(self) -> None:
        """Factory settings: one channel, full power and no calibration."""
        self.values = dict(self.defaults)
        self.channels = {}
        self.add_channel(1)

    def add_channel(self, number: int) -> Channel:
        """A new channel with factory settings."""
        start, stop = self.bench.board.frequency_range
        self.channels[number] = Channel({**self.channel_defaults, "start": start, "stop": stop})
        return self.channels[number]

    def settings(self) -> dict[str, Any]:
        """Everything that a client can change, under keys such as "ch1.power"."""
        settings = dict(self.values)
        for number, channel in self.channels.items():
            traces = tuple((trace.name, trace.parameter, trace.form) for trace in channel.traces)
            own = {**channel.values, "traces": traces, "selected": channel.selected and channel.selected.name}
            settings |= {f"ch{number}.{key}": value for key, value in own.items()}
        return settings

    def queue_error(self, code: int, text: str) -> None:
        """Add to the error queue, and set the event status bit of a command or an execution error."""
        self.event_status |= 32 if -200 < code <= -100 else 16
        self.errors = [*self.errors[:99], (code, text) if len(self.errors) < 99 else (-350, "Queue overflow")]

    def connect(self, board: VirtualBoard) -> None:
        """Take another device. A channel that holds keeps the data of the last one."""
        before, self.bench.board = self.bench.board, board
        for channel in self.channels.values():
            span = (channel.values["start"], channel.values["stop"])
            if span == before.frequency_range:
                span = board.frequency_range
            elif span == before.noise_range:
                span = board.noise_range
            self.tune(channel, *span)

    def calibrate(self, start: float, stop: float) -> None:
        """Give every channel a calibration over this span, and sweep it."""
        self.bench.calibrated_span = (start, stop)
        for channel in self.channels.values():
            channel.values.update(has_calibration=True, correction=True)
            self.tune(channel, start, stop)

    def tune(self, channel: Channel, start: float | None = None, stop: float | None = None) -> None:
        """Move either end of the sweep, which pushes the other. Beyond the calibration, correction goes off."""
        low, high = self.bench.board.frequency_range
        values = channel.values
        if start is not None:
            values["start"] = min(max(start, low), high)
            values["stop"] = max(values["start"], values["stop"])
        if stop is not None:
            values["stop"] = min(max(stop, low), high)
            values["start"] = min(values["start"], values["stop"])
        values["correction"] &= self.can_correct(channel, ignoring_fault=True)
        channel.averaged = 0

    def sweep_setting(self, channel: Channel, key: str) -> float:
        """The "start", "stop", "centre" or "span" of a channel."""
        start, stop = float(channel.values["start"]), float(channel.values["stop"])
        return {"start": start, "stop": stop, "centre": (start + stop) / 2, "span": stop - start}[key]

    def set_sweep(self, channel: Channel, key: str, value: float) -> None:
        """Set what `sweep_setting` reads."""
        if key in ("start", "stop"):
            self.tune(channel, **{key: value})
            return
        wanted = {name: self.sweep_setting(channel, name) for name in ("centre", "span")} | {key: value}
        low, high = self.bench.board.frequency_range
        half = max(min(wanted["span"], high - low) / 2, 0)
        if key == "centre":
            half = max(min(half, value - low, high - value), 0)
        centre = min(max(wanted["centre"], low + half), high - half)
        self.tune(channel, centre - half, centre + half)

    def can_correct(self, channel: Channel, *, ignoring_fault: bool = False) -> bool:
        """Whether the channel has a calibration that covers its sweep."""
        ends = np.array([channel.values["start"], channel.values["stop"]])
        is_inside = self.extrapolates or covers(np.array(self.bench.calibrated_span), ends).all()
        is_lost = self.bench.fault == "uncalibrated" and not ignoring_fault
        return bool(channel.values["has_calibration"] and is_inside and not is_lost)

    def is_corrected(self, channel: Channel) -> bool:
        """Whether a full two-port calibration is applied."""
        return bool(channel.values["correction"] and self.can_correct(channel))

    def is_running(self, channel: Channel) -> bool:
        """Whether the channel sweeps by itself."""
        return bool(channel.values["continuous"])

    def measured_parameters(self, channel: Channel) -> set[str]:
        """What a sweep measures without correction: it drives only the ports that the traces need."""
        driven = {trace.parameter[-1] for trace in channel.traces}
        return {name for name in PARAMETERS if name[-1] in driven}

    def sweep(self, channel: Channel, count: int = 1) -> Sweep:
        """Take so many sweeps into the channel's memory."""
        values = channel.values
        channel.averaged += values["averages"] if values["average_mode"] == "POIN" else count
        channel.memory = Sweep(
            self.bench.board,
            self.bench.rng,
            channel.f,
            values["power"] if self.values["rf_on"] else RF_OFF_DBM,
            values["if_bandwidth"],
            max(min(channel.averaged, values["averages"]), 1) if values["averaging"] else 1,
            self.is_corrected(channel),
            self.bench.calibrated_span,
            self.measured_parameters(channel),
        )
        return channel.memory

    def keep_last_sweeps(self) -> None:
        """Call before anything that may stop a channel, which then holds what it last showed."""
        for channel in self.channels.values():
            if self.is_running(channel):
                self.sweep(channel, channel.values["averages"])
                channel.averaged = 0

    def last_sweep(self, channel: Channel) -> Sweep:
        """Fresh from a running channel. From any other it is stale, whatever has changed since."""
        if self.is_running(channel) or channel.memory is None:
            return self.sweep(channel, channel.values["averages"])
        return channel.memory

    def trace_values(self, channel: Channel, parameter: str) -> ComplexArray:
        """One parameter of the last sweep."""
        return self.last_sweep(channel).trace(parameter, channel.values["points"])
