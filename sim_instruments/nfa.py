"""An Agilent N8975A noise figure analyzer, with a tuner between its noise source and the device."""

from functools import partial
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray, abs2, power_db
from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.instrument import Channel, Reply
from labamp.sim_instruments.scpi import ScpiInstrument, with_missing_marked
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, Kind, ScpiError, choice

#: The scatter of one reading in 4 MHz.
_SCATTER_DB = 0.02
_RECEIVER_NOISE_FACTOR = 4.0


class _Reading(NamedTuple):
    nf_db: FloatArray
    gain_db: FloatArray


class Nfa(ScpiInstrument):
    """Arrays are text that ends in NUL. Corrected results are missing while there is no calibration.

    The tuner is passive and at T0. Its loss is its available gain, so it adds to the noise figure in dB.
    """

    identity = "Agilent Technologies, N8975A, SIMULATED, A.01.12"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._held: _Reading | None = None
        self.add_error_queue()
        node = "[SENSe]:FREQuency"
        self.sweep_settings(
            start=f"{node}:STARt", stop=f"{node}:STOP", centre=f"{node}:CENTer", span=f"{node}:SPAN"
        )
        self.channel_setting(f"{node}:MODE", "mode", choice("SWEpt SWEep FIXed LIST"), "SWE")
        frequency = Kind(lambda text: self.limited(text, *self.bench.board.frequency_range), self.show_real)
        self.channel_setting(f"{node}:FIXed", "fixed", frequency, bench.board.noise_range[0])
        self.channel_defaults |= {"list": (), "is_spoilt": False}
        self.on(
            f"{node}:LIST:DATA",
            lambda c: self.change(self.channel(c), "list", tuple(map(frequency.parse, c.arguments[:401]))),
        )
        self.on(
            f"{node}:LIST:DATA?",
            lambda call: self.show_reals(np.array(self.channel(call).values["list"])) + "\0",
        )
        self.on(f"{node}:LIST:COUNt?", lambda call: self.show_whole(len(self.channel(call).values["list"])))
        self.channel_setting("[SENSe]:SWEep:POINts", "points", self.whole(2, 401), 11)
        self.channel_setting("[SENSe]:AVERage[:STATe]", "averaging", SWITCH)
        self.channel_setting(
            "[SENSe]:AVERage:COUNt", "averages", self.whole(1, 999)._replace(show=self.show_real)
        )
        self.channel_setting("[SENSe]:AVERage:MODE", "average_mode", choice("POINt SWEep"), "POIN")
        bandwidths = self.stepped((1e5, 2e5, 4e5, 1e6, 2e6, 4e6))
        self.channel_setting("[SENSe]:BANDwidth|BWIDth[:RESolution]", "if_bandwidth", bandwidths, 4e6)
        self.channel_setting("INITiate:CONTinuous[:ALL]", "continuous", SWITCH)
        self.on(
            "INITiate[:IMMediate]", lambda call: setattr(self, "_held", self._measure(self.channel(call)))
        )
        self.on("ABORt", lambda _: None)
        self.on("SYSTem:PRESet", lambda _: self.preset())
        self.on("[SENSe]:CORRection:COLLect[:ACQuire]", self._calibrate)
        for shape in ("[:ARRay]", ":SCALar"):
            for result in ("CORRected:NFIGure", "CORRected:GAIN", "UNCorrected:NFIGure"):
                self.on(f"FETCh{shape}[:DATA]:{result}?", partial(self._fetch, result, shape == ":SCALar"))

    def set_up(self, channel: Channel) -> None:
        """Calibrated, and sweeping the device's noise data."""
        channel.values.update(has_calibration=True, correction=True)
        low, high = self.bench.board.noise_range
        self.tune(channel, low, high)
        if low == high:
            channel.values["mode"] = "FIX"

    def keep_last_sweeps(self) -> None:
        """Hold the reading that is on the screen."""
        if self.is_running(self.channels[1]):
            self._held = self._measure(self.channels[1])

    def show_real(self, value: float) -> str:
        """With nine digits."""
        mantissa, exponent = f"{value:+.8E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def _calibrate(self, call: Call) -> None:
        """With the device still connected, the analyzer takes it for a part of itself."""
        choice("STANdard").parse(call.argument())
        self.channel(call).values.update(has_calibration=True, correction=True, is_spoilt=True)

    def _measure(self, channel: Channel) -> _Reading:
        bench, values = self.bench, channel.values
        f = np.array({"SWE": channel.f, "FIX": [values["fixed"]], "LIST": values["list"]}[values["mode"]])
        if not len(f):
            raise ScpiError(-221, "Settings conflict")
        known = f.clip(*bench.board.frequency_range)
        s, gamma = bench.board.s(known), bench.gamma_source
        gain_db = power_db(abs2(s[:, 1, 0]) * (1 - abs2(gamma)) / abs2(1 - s[:, 0, 0] * gamma))
        exact = np.array([bench.board.noise_figure_db(known, gamma), gain_db])
        exact += [[bench.tuner_loss_db], [-bench.tuner_loss_db]]
        readings = (values["averages"] if values["averaging"] else 1) * values["if_bandwidth"] / 4e6
        scatter = bench.rng.normal(0, _SCATTER_DB / np.sqrt(readings), exact.shape)
        return _Reading(*np.where(f == known, exact + scatter, np.nan))

    def _fetch(self, result: str, is_scalar: bool, call: Call) -> Reply:
        channel = self.channel(call)
        is_linear = bool(call.arguments) and choice("DB LINear").parse(call.argument()) == "LIN"
        if is_scalar != (channel.values["mode"] == "FIX"):
            raise ScpiError(-221, "Settings conflict")
        if self.is_running(channel) or self._held is None:
            self._held = self._measure(channel)
        nf_db, gain_db = self._held
        if result.startswith("UNC"):
            values = power_db(10 ** (nf_db / 10) + (_RECEIVER_NOISE_FACTOR - 1) / 10 ** (gain_db / 10))
        else:
            values = gain_db if result.endswith("GAIN") else nf_db
            values = values * (np.nan if not self.is_corrected(channel) else not channel.values["is_spoilt"])
        numbers = with_missing_marked(10 ** (values / 10) if is_linear else values)
        text = ",".join(f"{number:+.5E}" for number in numbers)
        return Reply(text.encode("ascii") + (b"" if is_scalar else b"\0"), is_data=True)
