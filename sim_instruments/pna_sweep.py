"""How a Keysight PNA sweeps: its limits, its source and its trigger."""

import numpy as np

from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.instrument import Channel
from labamp.sim_instruments.scpi_analyzer import AVERAGES, BANDWIDTH, POINTS, ScpiAnalyzer
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, ScpiError, choice, steps_between

BANDWIDTHS = steps_between((1, 1.5, 2, 3, 5, 7), 1, 15e6)
MAX_POINTS = 100_001
_LOWEST_LEVEL_DBM = -30


class PnaSweep(ScpiAnalyzer):
    """Each channel has a sweep mode, and all share one trigger source."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_setting(POINTS, "points", self.whole(1, MAX_POINTS))
        self.channel_setting(BANDWIDTH, "if_bandwidth", self.stepped(BANDWIDTHS))
        self.add_power(-90, 13)
        self.channel_setting(AVERAGES, "averages", self.whole(1, 65536))
        self.channel_setting("SENSe#:AVERage:MODE", "average_mode", choice("POINt SWEep"))
        self.channel_setting("SENSe#:SWEep:GROups:COUNt", "groups", self.whole(1, 2_000_000), 1)
        self.channel_setting("SENSe#:CORRection:INTerpolate[:STATe]", "interpolation", SWITCH, True)
        self.channel_setting("SOURce#:POWer#:COUPle", "ports_coupled", SWITCH)
        self.on("SOURce#:POWer#:ATTenuation?", self._attenuation)
        header, sources = "TRIGger[:SEQuence]:SOURce", choice("IMMediate MANual EXTernal")
        self.setting(header, "trigger_source", sources, "IMM")
        self.on(header, lambda call: self._set_trigger_source(sources.parse(call.argument())))
        self.setting("TRIGger[:SEQuence]:SCOPe", "trigger_scope", choice("ALL CURRent ACTive"), "ALL")
        self.channel_defaults["armed"] = ""
        self.on("SENSe#:SWEep:MODE", self._set_mode)
        self.on("SENSe#:SWEep:MODE?", self._mode)
        self.on("INITiate#[:IMMediate]", self._trigger)
        self.on("INITiate:CONTinuous?", lambda _: int(self.values["trigger_source"] == "IMM"))
        self.on(
            "INITiate:CONTinuous",
            lambda call: self._set_trigger_source("IMM" if SWITCH.parse(call.argument()) else "MAN"),
        )
        self.on("SENSe#:X[:VALues]?", self.stimulus)

    def is_running(self, channel: Channel) -> bool:
        """A continuous channel still needs the internal trigger."""
        return super().is_running(channel) and self.values["trigger_source"] == "IMM"

    def _set_mode(self, call: Call) -> None:
        channel, mode = self.channel(call), choice("HOLD CONTinuous GROups SINGle").parse(call.argument())
        self.change(channel, "continuous", mode == "CONT")
        channel.values["armed"] = mode if mode in ("GRO", "SING") else ""
        if self.values["trigger_source"] == "IMM":
            self._run_armed(channel)

    def _run_armed(self, channel: Channel) -> None:
        if armed := channel.values["armed"]:
            self.sweep(channel, channel.values["groups"] if armed == "GRO" else 1)
            channel.values["armed"] = ""

    def _attenuation(self, call: Call) -> str:
        """The step attenuator follows the power, for what the source cannot reach by itself."""
        shortfall = max(_LOWEST_LEVEL_DBM - self.channel(call).values["power"], 0)
        return self.show_real(10 * np.ceil(shortfall / 10))

    def _mode(self, call: Call) -> str:
        values = self.channel(call).values
        return "CONT" if values["continuous"] else values["armed"] or "HOLD"

    def _set_trigger_source(self, source: str) -> None:
        self.keep_last_sweeps()
        self.values["trigger_source"] = source
        if source == "IMM":
            for channel in self.channels.values():
                self._run_armed(channel)

    def _trigger(self, call: Call) -> None:
        channel = self.channel(call)
        if self.values["trigger_source"] != "MAN":
            raise ScpiError(-213, "Init ignored")
        if channel.values["armed"]:
            self._run_armed(channel)
        else:
            self.sweep(channel)
