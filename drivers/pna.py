"""Keysight PNA, PNA-X, Streamline and E5080, with the noise figure application where it is installed."""

from dataclasses import replace

from labamp._arrays import FloatArray, db
from labamp.device.data import Device, NoiseFigureTrace
from labamp.drivers.checks import PARAMETERS, check_frequencies, known_noise_figure, untrusted
from labamp.drivers.controls import Sweep, choose_channel, lower_power, set_averages, set_sweep, use_format
from labamp.drivers.instrument import Calibration
from labamp.drivers.network_analyzer import NetworkAnalyzer, Traces, sweep_metadata
from labamp.drivers.pna_channel import (
    ACTIVE_CHANNEL,
    NOISE_CLASS,
    TRIGGER_SOURCE,
    Channel,
    channel_classes,
    channel_controls,
    keep_active_channel,
    sweep_mode,
)
from labamp.drivers.pna_noise import SNP_VALUES, agrees, measured_rows, snp_readings
from labamp.drivers.replies import query_numbers
from labamp.drivers.request import Request
from labamp.drivers.setting import Setting
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters

#: A generous time for one noise average at one point, with every state of the tuner.
_NOISE_SECONDS = 0.1


class Pna(NetworkAnalyzer):
    """Measures in one standard channel and the first noise figure channel, holding all others."""

    driver = "pna"
    _identity_pattern = r"(Keysight|Agilent).*,(N52\d\d|E83\d\d|E508\d|[MP]9[38]\d\d|P50\d\d)"
    measures_noise_figure = True
    measures_noise_parameters = True

    def _measure(self, request: Request) -> Device:
        device = super()._measure(request)
        if not request.noise:
            return device
        if NOISE_CLASS not in self._classes.values():
            points = min(len(device.f), request.points or 201)
            request = replace(request, start=device.f[0], stop=device.f[-1], points=points)
        channel, f, nf_db, metadata = self._sweep_noise(request, "NFMin", "GammaOpt", "Rn")
        table, warnings = measured_rows(f, self._noise_parameters(channel, f, nf_db), nf_db)
        metadata = {**device.metadata, **{f"noise_{key}": value for key, value in metadata.items()}}
        return replace(device, noise=table, metadata=metadata, warnings=(*device.warnings, *warnings))

    def _measure_noise_figure(self, request: Request) -> NoiseFigureTrace:
        self._classes = channel_classes(self._bench)
        self._hold()
        channel, f, nf_db, metadata = self._sweep_noise(request, "S21")
        gain_db = db(channel.complex_data("S21", len(f)))
        self._check_errors()
        return known_noise_figure(f, nf_db, gain_db, metadata)

    def _begin(self) -> None:
        self._classes = channel_classes(self._bench)
        standard = [number for number, name in self._classes.items() if name.lower() == "standard"]
        if not standard:
            raise InputError("The analyzer has no standard S-parameter channel. Make one and calibrate it")
        active = self._bench.number(ACTIVE_CHANNEL)
        number = choose_channel(self._bench, sorted(standard, key=lambda n: n != active), channel_controls)
        self._channel = Channel(self._bench, self.identity, number)
        self._controls = self._channel.controls

    def _prepare(self) -> None:
        self._hold()
        self._channel.keep_selection()
        for name in PARAMETERS:
            self._channel.add_trace(name)

    def _acquire(self, sweep: Sweep) -> Traces:
        self._channel.trigger(sweep)
        self._wait(sweep.seconds)
        f = self._channel.frequencies("S11", sweep.stimulus_points)
        return f, {name: self._channel.complex_data(name, len(f)) for name in PARAMETERS}

    def _calibration(self) -> Calibration:
        state = super()._calibration()
        return self._channel.calibration() if state.corrected else state

    def _hold(self) -> None:
        """With the internal trigger, another channel would drive the device at a power of its own."""
        for number in self._classes:
            self._bench.require(sweep_mode(number), "HOLD")
        self._bench.require(TRIGGER_SOURCE, "IMM")
        keep_active_channel(self._bench)
        use_format(self._bench, "FORM", "REAL,64")

    def _noise_channel(self, request: Request) -> Channel:
        """The user's noise figure channel, which holds the noise calibration, or else a new one."""
        number = next((n for n, name in self._classes.items() if name == NOISE_CLASS), None)
        channel = Channel(self._bench, self.identity, number or max(self._classes) + 1, noise=True)
        if number:
            self._lower_power(channel.controls, request)
            channel.keep_selection()
            channel.add_trace("NF")
            return channel
        # A new channel would sweep at once, at the factory's power.
        self._bench.put(TRIGGER_SOURCE, "MAN")
        channel.create("NF")
        self._bench.put(sweep_mode(channel.number), "HOLD")
        lower_power(self._bench, channel.controls, request)
        self._bench.put(TRIGGER_SOURCE, "IMM")
        return channel

    def _sweep_noise(
        self, request: Request, *parameters: str
    ) -> tuple[Channel, FloatArray, FloatArray, dict[str, str]]:
        bench, channel = self._bench, self._noise_channel(request)
        for parameter in parameters:
            channel.add_trace(parameter)
        sweep = set_sweep(bench, channel.controls, replace(request, averages=None, if_bandwidth=None))
        noise = f"SENS{channel.number}:NOIS:AVER"
        averages = set_averages(
            bench,
            Setting("noise averaging", noise + ":STAT {}", "flag"),
            Setting("noise averaging count", noise + ":COUN {}", "number"),
            request.averages,
        )
        self._note_errors()
        channel.trigger(sweep)
        self._wait(sweep.seconds + sweep.points * sweep.averages * averages * _NOISE_SECONDS)
        f = channel.frequencies("NF", sweep.stimulus_points)
        check_frequencies(f, None if sweep.kind == "SEG" else (sweep.start, sweep.stop))
        nf_db = channel.formatted_data("NF", "MLOG", len(f))
        corrected = channel.controls.correction and bench.read(channel.controls.correction)
        if not corrected:
            bench.warnings.append(
                f"Error correction is off in the noise figure channel ({channel.number}), so its noise "
                "data are uncalibrated. Make a noise calibration there, over this sweep."
            )
        metadata = {"power": f"{sweep.power_dbm:g} dBm", "correction": "on" if corrected else "off"}
        return channel, f, nf_db, {**sweep_metadata(f, averages), **metadata}

    def _noise_parameters(self, channel: Channel, f: FloatArray, nf_db: FloatArray) -> NoiseParameters:
        """From the traces, or from the SNP query if they do not reproduce the noise figure."""
        noise: NoiseParameters | None = NoiseParameters(
            channel.formatted_data("NFMin", "MLOG", len(f)),
            channel.complex_data("GammaOpt", len(f)),
            channel.formatted_data("Rn", "MLIN", len(f)),
        )
        if noise and not agrees(noise, nf_db):
            self._bench.require(Setting("SNP format", "MMEM:STOR:TRAC:FORM:SNP {}"), "MA")
            query = f'SENS{channel.number}:NOIS:SNP? "NoiseParameter"'
            readings = snp_readings(query_numbers(self._link, query, SNP_VALUES * len(f)), f)
            noise = next((reading for reading in readings if agrees(reading, nf_db)), None)
        self._check_errors()
        if noise is None:
            raise untrusted("its noise parameters do not give the noise figure that it measures")
        return noise
