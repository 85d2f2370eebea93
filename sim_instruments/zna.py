"""A Rohde & Schwarz analyzer of the ZNA, ZNB and ZVA line."""

import numpy as np

from labamp.sim_instruments.bench import Bench, interleaved
from labamp.sim_instruments.instrument import Channel, Reply, Trace
from labamp.sim_instruments.scpi_analyzer import (
    AVERAGES,
    BANDWIDTH,
    POINTS,
    RECTANGULAR_FORMS,
    S_PARAMETER,
    ScpiAnalyzer,
)
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, ScpiError, choice, steps_between


def _quoted(*items: object) -> str:
    return "'" + ",".join(map(str, items)) + "'"


def _matrix_names(ports: tuple[str, ...]) -> list[str]:
    return [f"S{row}{column}" for row in ports for column in ports]


class Zna(ScpiAnalyzer):
    """Little-endian by default, with strings in single quotes and matrices in the order S11, S12, S21, S22.

    It calls itself a ZNB, because QCoDeS accepts no other model of the line.
    """

    identity = "Rohde-Schwarz,ZNB40-2Port,SIMULATED,3.45"
    error_form = '{},"{}"'
    reports_range = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.defaults["byte_order"] = "SWAP"
        self.channel_defaults |= {"power": -10.0, "if_bandwidth": 1e4, "group": ()}
        self.add_sized_format()
        self._add_sweep()
        self._add_traces()
        self.on("*OPT?", lambda _: "ZNB40-B22")
        self.on("SYSTem:ERRor:ALL?", self._all_errors)
        self.on("INSTrument:PORT:COUNt?", lambda _: 2)
        self.on(
            "SYSTem:FREQuency?",
            lambda c: self.show_real(self.limited(c.argument(), *self.bench.board.frequency_range)),
        )
        self.setting("INSTrument:NSELect", "active_channel", self.whole(1, 1000))
        self.setting("SYSTem:DISPlay:UPDate", "display_update", choice("ON OFF ONCE 0 1"), "OFF")
        self.on("CONFigure:CHANnel#[:STATe]", self._switch_channel)
        self.on("CONFigure:CHANnel#[:STATe]?", lambda call: int(call.suffixes[0] in self.channels))
        self.on("CONFigure:CHANnel#:CATalog?", lambda _: _quoted(*(f"{n},Ch{n}" for n in self.channels)))
        self.on(
            "CONFigure:TRACe#:CATalog?",
            lambda _: _quoted(*(f"{t.number},{t.name}" for t in self.all_traces())),
        )
        self.channel_setting("CONFigure:CHANnel#:MEASure[:STATe]", "measuring", SWITCH, True)
        self.on("[SENSe#]:CORRection:SSTate?", self._calibration_label)
        # There is no screen to arrange.
        for header in ("LAYout", "LAYout:GRID", "TRACe#:EFEed", "TRACe#:Y[:SCALe]:AUTO", "TRACe#:FEED"):
            self.on(f"DISPlay[:WINDow#]:{header}", lambda call: call.argument())

    def _add_sweep(self) -> None:
        self.channel_setting(POINTS, "points", self.whole(1, 100_001))
        self.channel_setting(
            BANDWIDTH, "if_bandwidth", self.stepped(steps_between((1, 1.5, 2, 3, 5, 7), 1, 1e6))
        )
        self.add_power(-60, 10)
        self.channel_setting(AVERAGES, "averages", self.whole(1, 1000), 10)
        self.channel_setting(
            "[SENSe#]:AVERage:MODE", "average_mode", choice("AUTO FLATten REDuce MOVing"), "AUTO"
        )
        self.channel_setting("[SENSe#]:SWEep:COUNt", "sweeps", self.whole(1, 100_000), 1)
        self.channel_setting(
            "TRIGger#[:SEQuence]:SOURce", "trigger_source", choice("IMMediate EXTernal MANual"), "IMM"
        )
        self.channel_setting("INITiate#:CONTinuous", "continuous", SWITCH)
        self.on("INITiate#:CONTinuous:ALL", self._set_all_continuous)
        self.on("INITiate#[:IMMediate][:DUMMy]", lambda call: self._start(self.channel(call)))
        self.on("INITiate#[:IMMediate]:ALL", lambda _: self._start(*self.channels.values()))

    def _add_traces(self) -> None:
        node = "CALCulate#:PARameter"
        self.on(f"{node}:SDEFine", self._define)
        self.on(
            f"{node}:CATalog?",
            lambda c: _quoted(*(f"{t.name},{t.parameter}" for t in self.channel(c).traces)),
        )
        self.on(f"{node}:SELect", lambda call: setattr(self.channel(call), "selected", self._named(call)))
        self.on(f"{node}:SELect?", lambda call: _quoted(self.trace(call).name))
        self.on(
            f"{node}:MEASure",
            lambda c: setattr(self._named(c), "parameter", S_PARAMETER.parse(c.argument(1))),
        )
        self.on(f"{node}:MEASure?", lambda call: _quoted(self._named(call).parameter))
        self.on(f"{node}:DELete", lambda call: self._remove_traces(self._named(call)))
        self.on(
            f"{node}:DELete:ALL",
            lambda _: self._remove_traces(*self.all_traces()),
        )
        self.on(f"{node}:DEFine:SGRoup", self._define_group)
        self.on(f"{node}:DEFine:SGRoup?", lambda call: ",".join(self.channel(call).values["group"]) or "NONE")
        self.on(f"{node}:DELete:SGRoup", lambda call: self.channel(call).values.update(group=()))
        self.trace_setting("CALCulate#:FORMat", "form", choice(f"{RECTANGULAR_FORMS} POLar SMITh COMPlex"))
        self.on("CALCulate#:DATA?", self.chosen_data)
        self.on("CALCulate#:DATA:STIMulus?", self.stimulus)
        self.on(
            "CALCulate#:DATA:SGRoup?",
            lambda c: self._matrix(c, _matrix_names(self.channel(c).values["group"])),
        )
        self.on("CALCulate#:DATA:CALL?", lambda call: self._matrix(call, self._available(call)))
        self.on("CALCulate#:DATA:CALL:CATalog?", lambda call: _quoted(*self._available(call)))

    def preset(self) -> None:
        """With the one trace of a preset, which shows S21."""
        super().preset()
        self._define(Call((1,), ("Trc1", "S21")))

    def show_whole(self, value: int) -> str:
        """With no sign."""
        return str(value)

    def show_real(self, value: float) -> str:
        """In the shortest form."""
        return f"{value:.12G}"

    def is_running(self, channel: Channel) -> bool:
        """A continuous channel still needs the internal trigger."""
        return super().is_running(channel) and channel.values["trigger_source"] == "IMM"

    def measured_parameters(self, channel: Channel) -> set[str]:
        """Those of the traces and of the group."""
        return super().measured_parameters(channel) | set(_matrix_names(channel.values["group"]))

    def _all_errors(self, _: Call) -> str:
        errors, self.errors = self.errors or [(0, "No error")], []
        return ",".join(self.error_form.format(*error) for error in errors)

    def _switch_channel(self, call: Call) -> None:
        if not SWITCH.parse(call.argument()):
            self.channels.pop(call.suffixes[0], None)
        elif call.suffixes[0] not in self.channels:
            self.add_channel(call.suffixes[0])

    def _calibration_label(self, call: Call) -> str:
        channel = self.channel(call)
        if not self.is_corrected(channel):
            return _quoted("CAL OFF" if self.can_correct(channel) else "")
        return _quoted("CAI" if self.is_interpolated(channel) else "CAL")

    def _set_all_continuous(self, call: Call) -> None:
        for channel in self.channels.values():
            self.change(channel, "continuous", SWITCH.parse(call.argument()))

    def _start(self, *channels: Channel) -> None:
        if any(channel.values["continuous"] for channel in channels):
            raise ScpiError(-213, "Init ignored")
        for channel in channels:
            if channel.values["trigger_source"] == "IMM":
                self.sweep(channel, channel.values["sweeps"])

    def _define(self, call: Call) -> None:
        """A new trace becomes the active one, and takes the place of any with its name."""
        name, parameter = call.argument(), S_PARAMETER.parse(call.argument(1))
        self._remove_traces(*(trace for trace in self.all_traces() if trace.name.upper() == name.upper()))
        channel = self.channels.get(call.suffixes[0]) or self.add_channel(call.suffixes[0])
        channel.selected = Trace(name, parameter, self.free_trace_number())
        channel.traces.append(channel.selected)

    def _named(self, call: Call) -> Trace:
        for trace in self.channel(call).traces:
            if trace.name.upper() == call.argument().upper():
                return trace
        raise ScpiError(-141, "Invalid character data")

    def _remove_traces(self, *unwanted: Trace) -> None:
        for channel in self.channels.values():
            channel.traces = [trace for trace in channel.traces if trace not in unwanted]
            if channel.selected in unwanted:
                channel.selected = next(iter(channel.traces), None)

    def _define_group(self, call: Call) -> None:
        if call.arguments not in (("1",), ("2",), ("1", "2")):
            raise ScpiError
        self.channel(call).values["group"] = call.arguments

    def _available(self, call: Call) -> list[str]:
        channel = self.channel(call)
        if self.is_corrected(channel):
            return _matrix_names(("1", "2"))
        group = _matrix_names(channel.values["group"])
        return sorted({*group, *(trace.parameter for trace in channel.traces)})

    def _matrix(self, call: Call, names: list[str]) -> Reply:
        choice("SDATa").parse(call.argument())
        if not names:
            raise ScpiError(-221, "Settings conflict")
        channel = self.channel(call)
        sweep = self.last_sweep(channel)
        return self.array(
            interleaved(np.concatenate([sweep.trace(n, channel.values["points"]) for n in names]))
        )
