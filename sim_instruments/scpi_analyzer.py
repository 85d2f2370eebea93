"""The commands that the SCPI network analyzers of all makers share."""

from typing import ClassVar

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.sim_instruments.bench import PARAMETERS, Bench, displayed, interleaved
from labamp.sim_instruments.instrument import Channel, Reply, Trace
from labamp.sim_instruments.scpi import ScpiInstrument, with_missing_marked
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, Kind, ScpiError, choice, parse_number

BANDWIDTH = "[SENSe#]:BANDwidth|BWIDth[:RESolution]"
POINTS = "[SENSe#]:SWEep:POINts"
AVERAGES = "[SENSe#]:AVERage:COUNt"
S_PARAMETER = choice(" ".join(PARAMETERS))
RECTANGULAR_FORMS = "MLOGarithmic MLINear PHASe UPHase GDELay SWR REAL IMAGinary"


class ScpiAnalyzer(ScpiInstrument):
    """Sweep settings, averaging, correction and the transfer of arrays."""

    #: The digits of a block's byte count, or 0 for as few as it takes.
    count_digits: ClassVar[int] = 0

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.add_error_queue()
        self.defaults |= {"bits": 0, "active_channel": 1}
        frequency = "[SENSe#]:FREQuency"
        self.sweep_settings(
            start=f"{frequency}:STARt",
            stop=f"{frequency}:STOP",
            centre=f"{frequency}:CENTer",
            span=f"{frequency}:SPAN",
        )
        self.channel_setting("[SENSe#]:SWEep:TYPE", "sweep_type", choice("LINear LOGarithmic"))
        self.channel_setting("[SENSe#]:AVERage[:STATe]", "averaging", SWITCH)
        self.channel_setting("[SENSe#]:SWEep:TIME:AUTO", "automatic_time", SWITCH, True)
        self.setting("OUTPut#[:STATe]", "rf_on", SWITCH)
        self.setting("FORMat:BORDer", "byte_order", choice("NORMal SWAPped"), "NORM")
        self.on("[SENSe#]:AVERage:CLEar", lambda call: setattr(self.channel(call), "averaged", 0))
        self.on("[SENSe#]:SWEep:TIME[:DATA]?", lambda call: self.show_real(self.channel(call).sweep_time))
        # Sweeps take no time here, so a time is checked and then has nothing to change.
        self.on("[SENSe#]:SWEep:TIME[:DATA]", lambda call: self.limited(call.argument(), 0, 86400))
        self.on("[SENSe#]:CORRection[:STATe]", self.switch_correction)
        self.on("[SENSe#]:CORRection[:STATe]?", lambda call: int(self.is_corrected(self.channel(call))))
        self.on("SYSTem:PRESet", self._preset_keeping_format)
        self.on("ABORt", lambda _: None)

    def add_power(self, low: float, high: float, port_node: str = "POWer#") -> None:
        """The source's level. Port 2 has one of its own while the ports are not coupled."""
        level = self.real(low, high)
        self.channel_defaults |= {"ports_coupled": True, "port_2_power": 0.0}

        def key(call: Call) -> str:
            is_own = call.suffixes[1:] == (2,) and not self.channel(call).values["ports_coupled"]
            return "port_2_power" if is_own else "power"

        def show(call: Call) -> str:
            return level.show(
                level.parse(call.argument()) if call.arguments else self.channel(call).values[key(call)]
            )

        for node in ("POWer", port_node):
            header = f"SOURce#:{node}[:LEVel][:IMMediate][:AMPLitude]"
            self.on(
                header, lambda call: self.change(self.channel(call), key(call), level.parse(call.argument()))
            )
            self.on(f"{header}?", show)

    def set_up(self, channel: Channel) -> None:
        """Both ports at low power."""
        super().set_up(channel)
        channel.values["port_2_power"] = channel.values["power"]

    def add_sized_format(self) -> None:
        """FORM REAL,64 and its kin, where a bare REAL has 32 bits."""

        def change(call: Call) -> None:
            is_binary = choice("ASCii REAL").parse(call.argument()) == "REAL"
            bits = parse_number(call.arguments[1]) if len(call.arguments) > 1 else 32
            if is_binary and bits not in (32, 64):
                raise ScpiError
            self.values["bits"] = int(bits) if is_binary else 0

        self.on("FORMat[:DATA]", change)
        self.on("FORMat[:DATA]?", lambda _: f"REAL,{self.values['bits']}" if self.values["bits"] else "ASC,0")

    def trace_setting(self, header: str, key: str, kind: Kind) -> None:
        """Add a setting of the trace that `trace` finds, and its query."""
        self.on(header, lambda call: setattr(self.trace(call), key, kind.parse(call.argument())))
        self.on(f"{header}?", lambda call: kind.show(getattr(self.trace(call), key)))

    def trace(self, call: Call) -> Trace:
        """The trace whose number is the second suffix, or else the channel's selected one."""
        channel = self.channel(call)
        if len(call.suffixes) > 1:
            return self.numbered_trace(channel, call.suffixes[1])
        if channel.selected is None:
            raise ScpiError(-227, "CALC measurement selection set to none")
        return channel.selected

    def numbered_trace(self, channel: Channel, number: int) -> Trace:
        """The channel's trace of this number."""
        for trace in channel.traces:
            if trace.number == number:
                return trace
        raise ScpiError(-114, "Header suffix out of range")

    def all_traces(self) -> list[Trace]:
        """The traces of every channel."""
        return [trace for channel in self.channels.values() for trace in channel.traces]

    def free_trace_number(self) -> int:
        """The lowest number that no channel uses."""
        taken = {trace.number for trace in self.all_traces()}
        return min(set(range(1, len(taken) + 2)) - taken)

    def complex_trace(self, call: Call) -> ComplexArray:
        """The corrected values of the trace that `trace` finds."""
        return self.trace_values(self.channel(call), self.trace(call).parameter)

    def formatted_trace(self, call: Call) -> FloatArray:
        """The trace as displayed: one number a point, or two in a polar format."""
        form = self.trace(call).form
        values = displayed(self.complex_trace(call), self.channel(call).f, form)
        return interleaved(values) if form in ("POL", "SMIT", "COMP") else values.real

    def chosen_data(self, call: Call) -> Reply:
        """The trace in the form that the argument names."""
        if choice("SDATa FDATa").parse(call.argument()) == "SDAT":
            return self.array(interleaved(self.complex_trace(call)))
        return self.array(self.formatted_trace(call))

    def stimulus(self, call: Call) -> Reply:
        """The channel's frequencies."""
        return self.array(self.channel(call).f)._replace(is_data=False)

    def array(self, values: FloatArray) -> Reply:
        """Measured numbers as text, or as a definite-length block."""
        if not self.values["bits"]:
            return Reply(self.show_reals(values).encode("ascii"), is_data=True)
        order = ">" if self.values["byte_order"] == "NORM" else "<"
        payload = (
            with_missing_marked(values).astype(np.dtype(f"{order}f{self.values['bits'] // 8}")).tobytes()
        )
        count = str(len(payload)).zfill(self.count_digits)
        return Reply(f"#{len(count)}{count}".encode("ascii") + payload, is_data=True)

    def switch_correction(self, call: Call) -> None:
        """Correction can be switched on only where there is a calibration."""
        channel, on = self.channel(call), SWITCH.parse(call.argument())
        if on and not self.can_correct(channel):
            raise ScpiError(-221, "Settings conflict")
        self.change(channel, "correction", on)

    def is_interpolated(self, channel: Channel) -> bool:
        """Whether the sweep is other than the one that was calibrated."""
        low, high = np.clip(self.bench.calibrated_span, *self.bench.board.frequency_range)
        sweep = [channel.values[key] for key in ("start", "stop", "points")]
        return bool(sweep != [low, high, self.channel_defaults["points"]])

    def _preset_keeping_format(self, _: Call) -> None:
        kept = {key: self.values[key] for key in ("bits", "byte_order")}
        self.preset()
        self.values |= kept
