"""The SCPI server of the LibreVNA-GUI."""

import time
from collections.abc import Iterator
from typing import Any

from labamp.sim_instruments.bench import PARAMETERS, Bench
from labamp.sim_instruments.instrument import Channel, Reply, Trace
from labamp.sim_instruments.scpi import ScpiInstrument
from labamp.sim_instruments.scpi_analyzer import S_PARAMETER
from labamp.sim_instruments.scpi_syntax import Call, Kind, ScpiError, choice, split_message

_TRUTH_WORDS = choice("TRUE FALSE ON OFF 1 0")
_TRUTH = Kind(lambda text: _TRUTH_WORDS.parse(text) in ("TRUE", "ON", "1"), lambda on: str(on).upper())
_CALIBRATION = "SOLT_12"
#: A single sweep finishes after one poll, or after this long.
_SWEEP_SECONDS = 0.5


class LibreVna(ScpiInstrument):
    """Text only, with spaces between arguments. A failure sends nothing and sets a bit for *ESR?."""

    identity = "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2"
    serves_one_client = True
    extrapolates = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._started_at: float | None = None
        self.channel_defaults |= {"points": 501, "power": -10.0, "averaging": True, "single": False}
        self._add_device()
        self._add_sweep()
        self.on("*OPC?", self._complete)
        self.on("*WAI", lambda _: self._finish())
        node = "VNA:TRACe"
        self.on(f"{node}:LIST?", lambda call: ",".join(trace.name for trace in self.channel(call).traces))
        self.on(f"{node}:DATA?", self._data)
        self.on(f"{node}:NEW", lambda call: self.channel(call).traces.append(Trace(call.argument(), "S11")))
        self.on(f"{node}:DELete", lambda call: self.channel(call).traces.remove(self._trace(call)))
        self.on(f"{node}:RENAME", lambda call: setattr(self._trace(call), "name", call.argument(1)))
        self.on(
            f"{node}:PARAMeter",
            lambda c: setattr(self._trace(c), "parameter", S_PARAMETER.parse(c.argument(1))),
        )
        self.on(f"{node}:PARAMeter?", lambda call: self._trace(call).parameter)
        self.on(f"{node}:PAUSED?", lambda call: self._trace(call) and "FALSE")
        self.on(f"{node}:TYPE?", lambda call: self._trace(call) and "OVERWRITE")
        node = "VNA:CALibration"
        self.on(f"{node}:ACTIVE?", lambda c: _CALIBRATION if self.is_corrected(self.channel(c)) else "None")
        self.on(
            f"{node}:ACTivate?",
            lambda c: f"OSL_1,OSL_2,{_CALIBRATION}" if self.can_correct(self.channel(c)) else "",
        )
        self.on(f"{node}:ACTivate", self._activate)
        self.on(
            f"{node}:RESET", lambda c: self.channel(c).values.update(has_calibration=False, correction=False)
        )

    def _add_device(self) -> None:
        self.setting("DEVice:MODE", "mode", choice("VNA GEN SA"), "VNA")
        self.on("DEVice:CONNect", lambda _: None)
        for header in ("CONNect?", "LIST?"):
            self.on(f"DEVice:{header}", lambda _: "SIMULATED")
        for flag in ("UNLOcked", "ADCOVERload", "UNLEVel"):
            self.on(f"DEVice:STAtus:{flag}?", lambda _: "FALSE")
        self.on("DEVice:INFo:FWREVision?", lambda _: "1.6.2")
        node = "DEVice:INFo:LIMits"
        self.on(f"{node}:MINFrequency?", lambda _: self.show_real(self.bench.board.frequency_range[0]))
        self.on(f"{node}:MAXFrequency?", lambda _: self.show_real(self.bench.board.frequency_range[1]))
        self.on(f"{node}:MAXPoints?", lambda _: 4501)
        self.on(f"{node}:MINPOWer?", lambda _: -40)
        self.on(f"{node}:MAXPOWer?", lambda _: 0)
        self.on(f"{node}:MINIFBW?", lambda _: 10)
        self.on(f"{node}:MAXIFBW?", lambda _: 50000)

    def _add_sweep(self) -> None:
        node = "VNA:FREQuency"
        self.sweep_settings(
            start=f"{node}:START", stop=f"{node}:STOP", centre=f"{node}:CENTer", span=f"{node}:SPAN"
        )
        self.on(f"{node}:FULL", lambda call: self.tune(self.channel(call), *self.bench.board.frequency_range))
        self.channel_setting("VNA:SWEEP", "swept", choice("FREQUENCY"), "FREQUENCY")
        self.channel_setting("VNA:SWEEPTYPE", "sweep_type", choice("LIN LOG"))
        self.channel_setting("VNA:STIMulus:LVL", "power", self.real(-40, 0))
        node = "VNA:ACQuisition"
        self.channel_setting(f"{node}:POINTS", "points", self.whole(2, 4501))
        self.channel_setting(f"{node}:IFBW", "if_bandwidth", self.real(10, 50000))
        self.channel_setting(f"{node}:AVG", "averages", self.whole(1, 99))
        self.channel_setting(f"{node}:SINGLE", "single", _TRUTH)
        self.on(f"{node}:RUN", lambda call: self.change(self.channel(call), "continuous", True))
        self.on(
            f"{node}:RUN?", lambda call: _TRUTH.show(self.is_running(self.channel(call)) or self._is_busy())
        )
        self.on(f"{node}:STOP", self._stop)
        self.on(f"{node}:FINished?", lambda _: _TRUTH.show(self._poll()))
        self.on(f"{node}:AVGLEVel?", lambda call: self.channel(call).values["averages"] * self._poll())

    def preset(self) -> None:
        """With a trace for each parameter."""
        super().preset()
        self.channels[1].traces = [Trace(name, name) for name in PARAMETERS]

    def show_whole(self, value: int) -> str:
        """With no sign."""
        return str(value)

    def show_real(self, value: float) -> str:
        """In the shortest form."""
        return f"{value:.12g}"

    def queue_error(self, code: int, text: str) -> None:
        """There is no queue: every failure is a command error."""
        self.event_status |= 32

    def respond(self, message: str) -> Iterator[Reply]:
        """Each query gets a line of its own."""
        for header, arguments in split_message(message):
            command = header.removeprefix(":") if header.startswith(":*") else header
            yield from self.answers(f"{command} {','.join(' '.join(arguments).split())}")

    def is_running(self, channel: Channel) -> bool:
        """Sweeping again and again, in VNA mode."""
        return super().is_running(channel) and not channel.values["single"] and self.values["mode"] == "VNA"

    def measured_parameters(self, channel: Channel) -> set[str]:
        """Both ports are always driven."""
        return set(PARAMETERS)

    def change(self, channel: Channel, key: str, value: Any) -> None:
        """Any change starts a sweep, also after a stop."""
        self.keep_last_sweeps()
        super().change(channel, key, value)
        self._restart(channel)

    def set_sweep(self, channel: Channel, key: str, value: float) -> None:
        """As `change`."""
        super().set_sweep(channel, key, value)
        self._restart(channel)

    def _restart(self, channel: Channel) -> None:
        channel.values["continuous"] = True
        self._started_at = time.monotonic()

    def _stop(self, call: Call) -> None:
        self.keep_last_sweeps()
        self.channel(call).values["continuous"] = False
        self._started_at = None

    def _is_busy(self) -> bool:
        if self._started_at is not None and time.monotonic() > self._started_at + _SWEEP_SECONDS:
            self._finish()
        return self._started_at is not None

    def _poll(self) -> bool:
        was_busy = self._is_busy()
        self._finish()
        return not was_busy and self.values["mode"] == "VNA"

    def _finish(self) -> None:
        if self._started_at is not None and self.values["mode"] == "VNA":
            self.sweep(self.channels[1], self.channels[1].values["averages"])
        self._started_at = None

    def _complete(self, _: Call) -> int:
        self._finish()
        return 1

    def _activate(self, call: Call) -> None:
        if call.argument().upper() != _CALIBRATION or not self.can_correct(self.channel(call)):
            raise ScpiError
        self.channel(call).values["correction"] = True

    def _trace(self, call: Call) -> Trace:
        for index, trace in enumerate(self.channel(call).traces):
            if call.argument().upper() in (trace.name.upper(), str(index)):
                return trace
        raise ScpiError

    def _data(self, call: Call) -> Reply:
        """Whole hertz, and values with six significant digits."""
        parameter = self._trace(call).parameter
        self._is_busy()
        sweep = self.last_sweep(self.channel(call))
        points = zip(sweep.f, sweep.trace(parameter, len(sweep.f)), strict=True)
        text = ",".join(f"[{f:.0f},{value.real:.6g},{value.imag:.6g}]" for f, value in points)
        return Reply(text.encode("ascii"), is_data=True)
