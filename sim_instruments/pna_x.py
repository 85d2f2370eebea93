"""A PNA-X: a PNA with the cold-source noise figure application."""

from weakref import WeakKeyDictionary

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp.sim_instruments.bench import PARAMETERS, Bench, Sweep, fitted
from labamp.sim_instruments.instrument import FAULTS, Channel, Reply
from labamp.sim_instruments.pna import STANDARD, Pna, quoted
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, Kind, ScpiError, choice
from labamp.twoport.noise import NoiseParameters, noise_factor

NOISE_CLASS = "Noise Figure Cold Source"
_NOISE_TRACES = ("NF", "T-Eff", "NFMin", "GammaOpt", "Rn", "OvrRng")
#: The scatter of one reading in 4 MHz: in dB of noise figure, in Γopt, and as a share of Rn.
_SCATTER_DB, _SCATTER_GAMMA, _SCATTER_RN = 0.005, 0.001, 0.002


def _one_of(names: tuple[str, ...]) -> Kind:
    by_capitals = {name.upper(): name for name in names}
    words = choice(" ".join(by_capitals))
    return Kind(lambda text: by_capitals[words.parse(text)], quoted)


class PnaX(Pna):
    """Channel 2 is a calibrated noise channel. The fault "placeholders" makes its calibration a scalar one."""

    faults = (*FAULTS, "placeholders")

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._readings: WeakKeyDictionary[Sweep, dict[str, ComplexArray]] = WeakKeyDictionary()
        node = "SENSe#:NOISe"
        bandwidths = self.stepped((0.8e6, 2e6, 4e6, 8e6, 24e6))
        self.channel_setting(f"{node}:BWIDth[:RESolution]", "noise_bandwidth", bandwidths, 4e6)
        self.channel_setting(f"{node}:AVERage[:COUNt]", "noise_averages", self.whole(1, 16000), 1)
        self.channel_setting(f"{node}:AVERage:STATe", "noise_averaging", SWITCH, False)
        self.channel_setting(f"{node}:GAIN", "noise_gain", self.stepped((0, 15, 30)), 30)
        self.channel_setting(f"{node}:RECeiver", "noise_receiver", choice("NOISe NORMal"), "NOIS")
        self.channel_setting(f"{node}:TEMPerature[:AMBient]", "ambient", self.real(0, 1000), 295.0)
        self.channel_setting(f"{node}:TEMPerature:SOURce[:VALue]", "source_kelvin", self.real(0, 1000), 297.0)
        self.channel_setting(f"{node}:IMPedance:COUNt", "impedance_states", self.whole(4, 20), 4)
        methods = _one_of(("VectorFull", "ScalarFull", "SParameter"))
        self.channel_setting(f"{node}:CALibration:METHod", "noise_method", methods, "VectorFull")
        self.on(f"{node}:PMAP", self._map_ports)
        self.on(f"{node}:PMAP:INPut?", lambda _: self.show_whole(1))
        self.on(f"{node}:PMAP:OUTPut?", lambda _: self.show_whole(2))
        self.on(f"{node}:SNP?", self._noise_snp)
        self.on("CALCulate#:CUSTom:DEFine", self._define_custom)
        self.on("CALCulate#:CUSTom:MODify", self._modify)

    def switch_on(self) -> None:
        """With the noise channel sweeping the device's noise data."""
        super().switch_on()
        self.define(2, "CH2_NF_2", "NF", NOISE_CLASS)
        self.set_up(self.channels[2])
        low, high = self.bench.board.noise_range
        self.tune(self.channels[2], low, high)
        if low == high:
            self.channels[2].values["points"] = 1

    def parameter_kind(self, measurement_class: str) -> Kind:
        """A noise channel has its own traces beside the S-parameters."""
        if measurement_class == NOISE_CLASS:
            return _one_of((*_NOISE_TRACES, *PARAMETERS))
        return super().parameter_kind(measurement_class)

    def measured_parameters(self, channel: Channel) -> set[str]:
        """A noise channel needs all four S-parameters for its own sums."""
        return (
            super().measured_parameters(channel) if channel.values["class"] == STANDARD else set(PARAMETERS)
        )

    def trace_values(self, channel: Channel, parameter: str) -> ComplexArray:
        """Noise figures are power ratios here, and Rn is in ohms."""
        if parameter in PARAMETERS:
            return super().trace_values(channel, parameter)
        return self._noise_trace(channel, self.last_sweep(channel), parameter)

    def formatted_trace(self, call: Call) -> FloatArray:
        """The log format of a noise figure is 10·log10, and Rn and T-Eff have none."""
        trace = self.trace(call)
        if trace.form == "MLOG" and trace.parameter in ("NF", "NFMin"):
            return super().formatted_trace(call) / 2
        if trace.form == "MLOG" and trace.parameter in ("Rn", "T-Eff", "OvrRng"):
            return self.complex_trace(call).real
        return super().formatted_trace(call)

    def _noise_trace(self, channel: Channel, sweep: Sweep, parameter: str) -> ComplexArray:
        if sweep not in self._readings:
            self._readings[sweep] = self._read_noise(channel, sweep)
        return fitted(self._readings[sweep][parameter], channel.values["points"])

    def _read_noise(self, channel: Channel, sweep: Sweep) -> dict[str, ComplexArray]:
        """Where the fit is not physical, or has no vector calibration, the PNA-X fills in placeholders."""
        values, exact = channel.values, sweep.board.noise_parameters(sweep.f)
        readings = sweep.averages * (values["noise_averages"] if values["noise_averaging"] else 1)
        scatter = sweep.rng.standard_normal((5, len(sweep.f))) / np.sqrt(
            readings * values["noise_bandwidth"] / 4e6
        )
        fit = NoiseParameters(
            exact.nfmin_db + _SCATTER_DB * scatter[0],
            exact.gamma_opt + _SCATTER_GAMMA * (scatter[1] + 1j * scatter[2]),
            exact.rn * (1 + _SCATTER_RN * scatter[3]),
        )
        # Without correction the cable's loss counts as the device's noise.
        error_db = _SCATTER_DB * scatter[4] + (0 if sweep.is_corrected else 0.3 * np.sqrt(sweep.f / 1e9))
        factor = noise_factor(exact, 0) * 10 ** (error_db / 10)
        is_vector = sweep.is_corrected and values["noise_method"] == "VectorFull"
        is_fitted = (fit.nfmin_db >= 0) & (np.abs(fit.gamma_opt) < 1) & (fit.rn > 0)
        is_fitted &= is_vector and self.bench.fault != "placeholders"
        traces = {
            "NF": factor,
            "T-Eff": 290 * (factor - 1),
            "NFMin": np.where(is_fitted, fit.fmin, factor),
            "GammaOpt": np.where(is_fitted, fit.gamma_opt, 0),
            "Rn": np.where(is_fitted, fit.rn, Z0 / 4 * (factor - 1)),
        }
        missing = complex(np.nan, np.nan)
        known = {name: np.where(np.isfinite(factor), trace, missing) for name, trace in traces.items()}
        return {**known, "OvrRng": np.zeros(len(sweep.f), complex)}

    def _noise_snp(self, call: Call) -> Reply:
        """Nine columns as for any SNP data, then NFmin in dB, |Γopt|, its angle and Rn/Z0."""
        channel = self.channel(call)
        if channel.values["class"] != NOISE_CLASS:
            raise ScpiError(-221, "Settings conflict")
        columns = self.snp_columns(channel, [1, 2])
        if call.arguments and _one_of(("NoiseParameter",)).parse(call.argument()):
            sweep = channel.memory or self.last_sweep(channel)
            fmin, gamma, rn = (
                self._noise_trace(channel, sweep, name) for name in ("NFMin", "GammaOpt", "Rn")
            )
            nfmin_db = 10 * np.log10(np.where(fmin.real > 0, fmin.real, np.nan))
            columns += [nfmin_db, np.abs(gamma), np.angle(gamma, deg=True), rn.real / Z0]
        return self.array(np.concatenate(columns))

    def _define_custom(self, call: Call) -> None:
        parameter = call.arguments[2] if len(call.arguments) > 2 else "NF"
        self.define(call.suffixes[0], call.argument(), parameter, call.argument(1))

    def _map_ports(self, call: Call) -> None:
        if call.arguments != ("1", "2"):
            raise ScpiError
