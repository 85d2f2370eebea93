"""The Keysight ENA E5071C, and Copper Mountain's S2VNA, whose commands derive from it."""

from labamp._arrays import FloatArray
from labamp.sim_instruments.bench import Bench, displayed, interleaved
from labamp.sim_instruments.instrument import Channel, Reply, Trace
from labamp.sim_instruments.scpi_analyzer import (
    AVERAGES,
    BANDWIDTH,
    POINTS,
    RECTANGULAR_FORMS,
    S_PARAMETER,
    ScpiAnalyzer,
)
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, Kind, ScpiError, choice, steps_between

_CHANNELS = 4
_BITS = {"ASC": 0, "REAL": 64, "REAL32": 32}
_FIRST_PARAMETERS = ("S11", "S21", "S12", "S22")


class Ena(ScpiAnalyzer):
    """Traces have numbers, values are clamped without a word, and a bare REAL has 64 bits."""

    identity = "Agilent Technologies,E5071C,SIMULATED,B.13.30"
    count_digits = 6

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_defaults |= {"continuous": False, "armed": False, "if_bandwidth": 7e4}
        self.channel_setting(POINTS, "points", self.whole(2, 20001))
        bandwidths = self.stepped(steps_between((1, 1.5, 2, 3, 4, 5, 7), 10, 1.5e6))
        self.channel_setting(BANDWIDTH, "if_bandwidth", bandwidths)
        self.add_power(-55, 10, "POWer:PORT#")
        self.channel_setting(AVERAGES, "averages", self.whole(1, 999), 16)
        self.channel_setting("SOURce#:POWer:ATTenuation[:DATA]", "attenuation", self.whole(0, 0), 0)
        self.channel_setting("SOURce#:POWer:PORT:COUPle", "ports_coupled", SWITCH)
        self.channel_setting("INITiate#:CONTinuous", "continuous", SWITCH)
        names, words = {bits: name for name, bits in _BITS.items()}, choice("ASCii REAL REAL32")
        self.setting("FORMat:DATA", "bits", Kind(lambda text: _BITS[words.parse(text)], names.__getitem__))
        self._add_triggers()
        self._add_traces()
        self.setting("DISPlay:SPLit", "layout", Kind(str.upper, str), "D1")
        self.channel_setting("DISPlay:WINDow#:SPLit", "layout", Kind(str.upper, str), "D1")
        self.on("DISPlay:WINDow#:ACTivate", self._activate)
        self.on("SERVice:CHANnel:ACTive?", lambda _: self.show_whole(self.values["active_channel"]))
        self.on("SERVice:CHANnel:COUNt?", lambda _: self.show_whole(_CHANNELS))
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda call: self.show_whole(self.trace(call).number))
        self.on("SERVice:PORT:COUNt?", lambda _: self.show_whole(2))
        limits = "SERVice:SWEep:FREQuency"
        self.on(f"{limits}:MINimum?", lambda _: self.show_real(self.bench.board.frequency_range[0]))
        self.on(f"{limits}:MAXimum?", lambda _: self.show_real(self.bench.board.frequency_range[1]))
        self.on("SENSe#:FREQuency:DATA?", self.stimulus)
        self.on(
            "SENSe#:CORRection:TYPE#?",
            lambda call: "SOLT2,1,2,0,0" if self.is_corrected(self.channel(call)) else "NONE,0,0,0,0",
        )

    def _add_triggers(self) -> None:
        node = "TRIGger[:SEQuence]"
        self.setting(f"{node}:SOURce", "trigger_source", choice("INTernal EXTernal MANual BUS"), "INT")
        self.setting(f"{node}:SCOPe", "trigger_scope", choice("ALL ACTive"), "ALL")
        self.setting(f"{node}:AVERage", "trigger_averages", SWITCH, False)
        self.setting(f"{node}:POINt", "point_trigger", SWITCH, False)
        for header in (f"{node}:SINGle", f"{node}[:IMMediate]", "*TRG"):
            self.on(header, self._trigger)
        self.on("INITiate#[:IMMediate]", self._initiate)

    def _add_traces(self) -> None:
        self.on("CALCulate#:PARameter:COUNt", self._set_trace_count)
        self.on("CALCulate#:PARameter:COUNt?", lambda call: self.show_whole(len(self.channel(call).traces)))
        self.trace_setting("CALCulate#:PARameter#:DEFine", "parameter", S_PARAMETER)
        self.on("CALCulate#:PARameter#:SELect", lambda c: setattr(self.channel(c), "selected", self.trace(c)))
        # The source port matters only to receiver traces, so an S-parameter keeps its own.
        self.on("CALCulate#:PARameter#:SPORt", lambda call: self.whole(1, 2).parse(call.argument()))
        self.on("CALCulate#:PARameter#:SPORt?", lambda c: self.show_whole(int(self.trace(c).parameter[-1])))
        for node in ("CALCulate#[:SELected]", "CALCulate#:TRACe#"):
            self.trace_setting(
                f"{node}:FORMat", "form", choice(f"{RECTANGULAR_FORMS} POLar SCOMplex PLINear PLOGarithmic")
            )
            self.on(f"{node}:DATA:SDATa?", lambda call: self.array(interleaved(self.complex_trace(call))))
            self.on(f"{node}:DATA:FDATa?", self._formatted_pairs)
            self.on(f"{node}:DATA:XAXis?", self.stimulus)

    def preset(self) -> None:
        """Every channel exists, with one trace, and the first sweeps."""
        super().preset()
        for number in range(1, _CHANNELS + 1):
            channel = self.add_channel(number)
            channel.selected = Trace("Tr1", "S11")
            channel.traces.append(channel.selected)
        self.channels[1].values["continuous"] = True

    def is_running(self, channel: Channel) -> bool:
        """A continuous channel still needs the internal trigger."""
        return super().is_running(channel) and self.values["trigger_source"] == "INT"

    def _activate(self, call: Call) -> None:
        self.channel(call)
        self.values["active_channel"] = call.suffixes[0]

    def _initiate(self, call: Call) -> None:
        channel = self.channel(call)
        if channel.values["continuous"]:
            raise ScpiError(-213, "Init ignored")
        if self.values["trigger_source"] == "INT":
            self.sweep(channel)
        else:
            channel.values["armed"] = True

    def _trigger(self, _: Call) -> None:
        """Sweep the channels that wait for a trigger. A channel on hold keeps its old data.

        A point trigger is taken to leave them old too: a real one renews a single point.
        """
        is_all = self.values["trigger_scope"] == "ALL"
        in_scope = self.channels.values() if is_all else [self.channels[self.values["active_channel"]]]
        waiting = [channel for channel in in_scope if channel.values["continuous"] or channel.values["armed"]]
        if self.values["trigger_source"] == "INT" or not waiting:
            raise ScpiError(-211, "Trigger ignored")
        for channel in () if self.values["point_trigger"] else waiting:
            self.sweep(channel, channel.values["averages"] if self.values["trigger_averages"] else 1)
            channel.values["armed"] = False

    def _set_trace_count(self, call: Call) -> None:
        channel, count = self.channel(call), self.whole(1, 16).parse(call.argument())
        new = range(len(channel.traces), count)
        channel.traces[count:] = [Trace(f"Tr{n + 1}", _FIRST_PARAMETERS[n % 4], n + 1) for n in new]
        if channel.selected not in channel.traces:
            channel.selected = channel.traces[0]

    def _formatted_pairs(self, call: Call) -> Reply:
        values = displayed(self.complex_trace(call), self.channel(call).f, self.trace(call).form)
        return self.array(interleaved(values))


class CopperMountain(Ena):
    """Replies have no plus signs, the identity has spaces, and a socket carries no binary data."""

    identity = "CMT, M5180, SIMULATED, 25.3.1/2"
    error_form = "{}, {}"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_setting(POINTS, "points", self.whole(2, 200_001))
        bandwidths = self.stepped(steps_between((1, 1.5, 2, 3, 5, 7), 1, 3e5))
        self.channel_setting(BANDWIDTH, "if_bandwidth", bandwidths, 1e4)
        self.add_power(-55, 5, "POWer:PORT#")
        self.channel_defaults["averages"] = 10
        self.setting("DISPlay:SPLit", "layout", self.whole(1, 16), 1)
        unit = "CALCulate#[:SELected]:CORRection:EDELay:DISTance:UNITs|UNIT"
        self.channel_setting(unit, "distance_unit", choice("METers FEET INCHes"), "MET")
        self.on("SENSe#:DATA:CORRdata?", self._parameter_data)

    def show_whole(self, value: int) -> str:
        """With no sign."""
        return str(value)

    def show_real(self, value: float) -> str:
        """With two digits of exponent."""
        return f"{value:+.10E}"

    def array(self, values: FloatArray) -> Reply:
        """Text, whatever format was asked for."""
        return Reply(self.show_reals(values).encode("ascii"), is_data=True)

    def _parameter_data(self, call: Call) -> Reply:
        return self.array(
            interleaved(self.trace_values(self.channel(call), S_PARAMETER.parse(call.argument())))
        )
