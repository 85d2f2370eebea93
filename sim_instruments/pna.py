"""A Keysight PNA's standard channels: named measurements and SNP data."""

import numpy as np

from labamp._arrays import FloatArray
from labamp.sim_instruments.bench import Bench, displayed, fitted, interleaved
from labamp.sim_instruments.instrument import Channel, Reply, Trace
from labamp.sim_instruments.pna_sweep import BANDWIDTHS, MAX_POINTS, PnaSweep
from labamp.sim_instruments.scpi_analyzer import (
    RECTANGULAR_FORMS,
    S_PARAMETER,
)
from labamp.sim_instruments.scpi_syntax import SWITCH, Call, Kind, ScpiError, choice

STANDARD = "Standard"
_CAL_SET = "CalSet_1"


def quoted(*items: object) -> str:
    """A string reply, with commas between several items."""
    return '"' + ",".join(map(str, items)) + '"'


class Pna(PnaSweep):
    """An N5245B. Measurement names are case-sensitive, and their numbers run across channels."""

    identity = "Keysight Technologies,N5245B,SIMULATED,A.13.95.09"
    reports_range = True

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.channel_defaults |= {"class": STANDARD, "if_bandwidth": 1e5}
        self.add_sized_format()
        self.setting("MMEMory:STORe:TRACe:FORMat:SNP", "snp_format", choice("RI MA DB AUTO"), "AUTO")
        self._add_system()
        self._add_measurements()
        self._add_display()
        for node in ("CALCulate#", "CALCulate#:MEASure#"):
            self._add_trace_commands(node)

    def _add_system(self) -> None:
        self.on("*OPT?", lambda _: quoted("029", "201", "219"))
        self.on("SYSTem:FPReset", self._preset_without_traces)
        self.on("SYSTem:ERRor:COUNt?", lambda _: self.show_whole(len(self.errors)))
        limits = "SYSTem:CAPability"
        self.on(f"{limits}:FREQuency:MINimum?", lambda _: self.show_real(self.bench.board.frequency_range[0]))
        self.on(f"{limits}:FREQuency:MAXimum?", lambda _: self.show_real(self.bench.board.frequency_range[1]))
        self.on(f"{limits}:POINts:MINimum?", lambda _: self.show_whole(1))
        self.on(f"{limits}:POINts:MAXimum?", lambda _: self.show_whole(MAX_POINTS))
        self.on(f"{limits}:IFBW:CATalog?", lambda _: self.show_reals(np.array(BANDWIDTHS)))
        self.on(f"{limits}:HARDware:PORTs:COUNt?", lambda _: self.show_whole(2))
        self.on("SYSTem:CHANnels:CATalog?", lambda _: quoted(*sorted(self.channels)))
        self.on("SYSTem:CHANnels:DELete", lambda call: self.channels.pop(self._channel_argument(call)))
        self.on("SYSTem:ACTive:CHANnel?", lambda _: self.show_whole(self.values["active_channel"]))
        self.on("SYSTem:ACTive:MEASurement?", lambda _: self._selected_name(self._active_channel()))
        self.on("SYSTem:MEASurement:CATalog?", self._measurement_numbers)
        self.on("SENSe#:CLASs:NAME?", lambda call: quoted(self.channel(call).values["class"]))
        self.on("CSET:CATalog?", lambda _: quoted(_CAL_SET))
        self.on("SENSe#:CORRection:CSET:ACTivate", self._apply_cal_set)
        self.on(
            "SENSe#:CORRection:CSET:ACTivate?",
            lambda call: quoted(_CAL_SET if self.can_correct(self.channel(call)) else "No Calset Selected"),
        )

    def _add_measurements(self) -> None:
        node = "CALCulate#:PARameter"
        self.on(
            f"{node}[:DEFine][:EXTended]", lambda c: self.define(c.suffixes[0], c.argument(), c.argument(1))
        )
        self.on(f"{node}:CATalog[:EXTended]?", self._catalogue)
        self.on(f"{node}:SELect", lambda call: self._select(call, self._named(call)))
        self.on(f"{node}:SELect?", lambda call: self._selected_name(self.channel(call)))
        self.on(f"{node}:MNUMber[:SELect]", self._select_number)
        self.on(f"{node}:MNUMber[:SELect]?", lambda call: self.show_whole(self.trace(call).number))
        self.on(f"{node}:MODify[:EXTended]", self._modify)
        self.on(f"{node}:DELete[:NAME]", lambda call: self._delete(call, self._named(call)))
        self.on(f"{node}:DELete:ALL", self._delete_all)
        self.on(f"{node}:COUNt?", lambda call: self.show_whole(len(self.channel(call).traces)))
        self.on("CALCulate#:DATA?", self.chosen_data)
        node = "CALCulate#:MEASure#"
        self.on(f"{node}:DEFine", self._define_numbered)
        self.on(f"{node}:DELete", lambda call: self._delete(call, self.trace(call)))
        self.on(f"{node}:PARameter", self._modify)
        self.on(f"{node}:PARameter?", lambda call: quoted(self.trace(call).parameter))
        self.on(f"{node}:DATA:SDATa?", lambda call: self.array(interleaved(self.complex_trace(call))))
        self.on(f"{node}:DATA:FDATa?", lambda call: self.array(self.formatted_trace(call)))

    def _add_display(self) -> None:
        """One window, whose trace numbers show measurements by name."""
        self.defaults["window"] = ((1, "CH1_S11_1"),)
        self.on("DISPlay:CATalog?", lambda _: quoted(1))
        self.on("DISPlay:WINDow#[:STATe]", lambda call: SWITCH.parse(call.argument()))
        self.on("DISPlay:WINDow#:CATalog?", lambda _: quoted(*(dict(self.values["window"]) or ["EMPTY"])))
        self.on(
            "DISPlay:WINDow#:TRACe#:NEXT[:NUMBer]?",
            lambda _: self.show_whole(max(dict(self.values["window"]), default=0) + 1),
        )
        self.on("DISPlay:WINDow#:TRACe#:FEED", self._feed)

    def _add_trace_commands(self, node: str) -> None:
        self.trace_setting(f"{node}:FORMat", "form", choice(f"{RECTANGULAR_FORMS} POLar SMITh COMPlex"))
        self.on(f"{node}:X[:VALues]?", lambda call: self.trace(call) and self.stimulus(call))
        self.on(f"{node}:DATA:SNP:PORTs?", self._snp)
        self.on(f"{node}:CORRection[:STATe]", self.switch_correction)
        self.on(f"{node}:CORRection[:STATe]?", lambda call: int(self.is_corrected(self.channel(call))))
        self.on(f"{node}:CORRection[:STATe]:INDicator?", self._indicator)
        self.on(
            f"{node}:CORRection:TYPE?",
            lambda call: quoted("Full 2 Port(1,2)" if self.is_corrected(self.channel(call)) else ""),
        )

    def preset(self) -> None:
        """With the one measurement of a preset."""
        super().preset()
        self.define(1, "CH1_S11_1", "S11")

    def measured_parameters(self, channel: Channel) -> set[str]:
        """Without correction, only those that have a measurement."""
        return {trace.parameter for trace in channel.traces}

    def parameter_kind(self, measurement_class: str) -> Kind:
        """The parameters that a channel of this class can measure."""
        if measurement_class != STANDARD:
            raise ScpiError
        return S_PARAMETER

    def define(self, number: int, name: str, parameter: str, measurement_class: str = STANDARD) -> Trace:
        """Create a measurement, and its channel if need be. A channel holds one class only."""
        parameter = self.parameter_kind(measurement_class).parse(parameter.replace("_", ""))
        if any(trace.name == name for trace in self.all_traces()):
            raise ScpiError(-224, "Duplicate measurement name")
        channel = self.channels.get(number) or self.add_channel(number)
        if channel.traces and channel.values["class"] != measurement_class:
            raise ScpiError(-221, "Settings conflict")
        channel.values["class"] = measurement_class
        trace = Trace(name, parameter, self.free_trace_number())
        channel.traces.append(trace)
        channel.selected = channel.selected or trace
        return trace

    def snp_columns(self, channel: Channel, ports: list[int]) -> list[FloatArray]:
        """The frequencies, then two columns for each of S11, S21, S12, S22, in the format of SNP files."""
        form = self.values["snp_format"]
        if form == "AUTO":
            shown = channel.selected.form if channel.selected else "MLOG"
            form = "DB" if shown == "MLOG" else "MA" if shown == "MLIN" else "RI"
        columns, s = [channel.f], self.last_sweep(channel).s
        for values in (
            fitted(s[:, row - 1, column - 1], len(columns[0])) for column in ports for row in ports
        ):
            pair = displayed(values, columns[0], {"DB": "PLOG", "MA": "PLIN", "RI": "POL"}[form])
            columns += [pair.real, pair.imag]
        return columns

    def _snp(self, call: Call) -> Reply:
        self.trace(call)
        ports = call.argument().replace(",", " ").split()
        if self.channel(call).values["class"] != STANDARD or not ports or set(ports) - {"1", "2"}:
            raise ScpiError
        return self.array(np.concatenate(self.snp_columns(self.channel(call), [int(port) for port in ports])))

    def _channel_argument(self, call: Call) -> int:
        number: int = self.whole(1, 500).parse(call.argument())
        if number not in self.channels:
            raise ScpiError
        return number

    def _active_channel(self) -> Channel | None:
        return self.channels.get(self.values["active_channel"])

    def _selected_name(self, channel: Channel | None) -> str:
        return quoted(channel.selected.name if channel and channel.selected else "")

    def _measurement_numbers(self, call: Call) -> str:
        traces = self.channels[self._channel_argument(call)].traces if call.arguments else self.all_traces()
        return quoted(*(trace.number for trace in traces))

    def _catalogue(self, call: Call) -> str:
        traces = self.channels[call.suffixes[0]].traces if call.suffixes[0] in self.channels else []
        return quoted(*([f"{trace.name},{trace.parameter}" for trace in traces] or ["NO CATALOG"]))

    def _named(self, call: Call) -> Trace:
        for trace in self.channel(call).traces:
            if trace.name == call.argument():
                return trace
        raise ScpiError(-224, "Requested measurement not found")

    def _select(self, call: Call, trace: Trace) -> None:
        self.channel(call).selected = trace
        self.values["active_channel"] = call.suffixes[0]

    def _select_number(self, call: Call) -> None:
        self._select(
            call, self.numbered_trace(self.channel(call), self.whole(1, 2000).parse(call.argument()))
        )

    def _modify(self, call: Call) -> None:
        self.trace(call).parameter = self.parameter_kind(self.channel(call).values["class"]).parse(
            call.argument()
        )

    def _define_numbered(self, call: Call) -> None:
        channel, number = call.suffixes
        if any(trace.number == number for trace in self.all_traces()):
            raise ScpiError(-224, "Duplicate trace number")
        parameter, _, measurement_class = call.argument().partition(":")
        self.define(
            channel, f"CH{channel}_{parameter}_{number}", parameter, measurement_class or STANDARD
        ).number = number

    def _delete(self, call: Call, trace: Trace) -> None:
        channel = self.channel(call)
        channel.traces.remove(trace)
        if channel.selected is trace:
            channel.selected = None
        self.values["window"] = tuple(shown for shown in self.values["window"] if shown[1] != trace.name)

    def _preset_without_traces(self, call: Call) -> None:
        self.preset()
        self._delete_all(call)

    def _delete_all(self, _: Call) -> None:
        for channel in self.channels.values():
            channel.traces, channel.selected = [], None
        self.values["window"] = ()

    def _feed(self, call: Call) -> None:
        name, number = call.argument(), call.suffixes[1]
        if number in dict(self.values["window"]) or all(trace.name != name for trace in self.all_traces()):
            raise ScpiError
        self.values["window"] = tuple(sorted([*self.values["window"], (number, name)]))

    def _apply_cal_set(self, call: Call) -> None:
        if call.argument() != _CAL_SET:
            raise ScpiError(163, "Requested Cal Set was not found in Cal Set Storage")
        channel = self.channel(call)
        channel.values.update(has_calibration=True, correction=True)
        self.tune(channel, *(self.bench.calibrated_span if SWITCH.parse(call.argument(1)) else ()))

    def _indicator(self, call: Call) -> str:
        channel = self.channel(call)
        return (
            "NONE" if not self.is_corrected(channel) else "INT" if self.is_interpolated(channel) else "MAST"
        )
