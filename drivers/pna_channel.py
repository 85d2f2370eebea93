"""One channel of a Keysight PNA: its trigger, and labamp's traces in it."""

import re
from dataclasses import dataclass, replace

from labamp._arrays import ComplexArray, FloatArray
from labamp.drivers.bench import Bench
from labamp.drivers.controls import Controls, Sweep, scpi_controls
from labamp.drivers.instrument import Calibration
from labamp.drivers.link import Link
from labamp.drivers.replies import query_complex, query_list, query_numbers
from labamp.drivers.setting import Ask, Setting, Value
from labamp.drivers.traces import NamedTraces
from labamp.errors import InputError

NOISE_CLASS = "Noise Figure Cold Source"
TRIGGER_SOURCE = Setting("trigger source", "TRIG:SOUR {}")
ACTIVE_CHANNEL = Setting("active channel", "SYST:ACT:CHAN", "number", optional=True)
#: Models that know CALC:PAR:SEL. The others know only the numbered CALC:MEAS, which old firmware lacks.
_SELECTS_BY_NAME = re.compile(r",(N52\d\d|E83\d\d|[MP]937\dA)")
#: The first generation, whose firmware may know only SENS:X?.
_FIRST_GENERATION = re.compile(r",(E83\d\d|N5230A)")


@dataclass(frozen=True)
class _SweepMode(Setting):
    def read(self, link: Link, ask: Ask | None = None) -> Value:
        """A single sweep or a group that is under way ends in hold."""
        return "CONT" if str(super().read(link, ask)).upper().startswith("CONT") else "HOLD"


def sweep_mode(channel: int) -> Setting:
    """Whether a channel sweeps continuously or is held."""
    return _SweepMode(f"sweep mode of channel {channel}", f"SENS{channel}:SWE:MODE {{}}")


def keep_active_channel(bench: Bench) -> None:
    """Selecting a trace makes its channel the active one, so the user's is selected once more at the end."""
    if not (channel := round(bench.number(ACTIVE_CHANNEL))):
        return
    selection = Setting("selected trace", f"CALC{channel}:PAR:MNUM {{}}", "number")

    def activate() -> bool:
        if bench.number(ACTIVE_CHANNEL) != channel:
            selection.write(bench.link, bench.number(selection))
        return bench.number(ACTIVE_CHANNEL) == channel

    bench.on_restore(ACTIVE_CHANNEL, f"active channel {channel}", activate)


def channel_classes(bench: Bench) -> dict[int, str]:
    """The measurement class of each channel in use."""
    listed = bench.word(Setting("list of channels", "SYST:CHAN:CAT", optional=True))
    numbers = [int(number) for number in re.findall(r"\d+", listed or "1")]
    classes = {n: bench.word(Setting("class", f"SENS{n}:CLAS:NAME", optional=True)) for n in numbers}
    return {number: name or "Standard" for number, name in classes.items()}


def channel_controls(number: int) -> Controls:
    """The commands for a channel's sweep and power."""
    source = f"SOUR{number}:POW"
    return replace(
        scpi_controls(number, correction="CORR"),
        port_2=(
            Setting("port power coupling", source + ":COUP {}", "flag", optional=True),
            Setting("source power of port 2", source + "2 {}", "dBm"),
        ),
        attenuator=Setting("source attenuator", source + ":ATT", "number", optional=True),
    )


class Channel:
    """A standard channel, or one of the noise figure application."""

    def __init__(self, bench: Bench, identity: str, number: int, *, noise: bool = False) -> None:
        self.number = number
        self.controls = channel_controls(number)
        self._bench = bench
        self._calc = f"CALC{number}"
        self._by_name = bool(_SELECTS_BY_NAME.search(identity))
        self._is_first_generation = bool(_FIRST_GENERATION.search(identity))
        #: labamp's traces by parameter, each with its number where traces go by number.
        self._trace_numbers: dict[str, str] = {}
        define = (
            f"CUST:DEF '{{name}}','{NOISE_CLASS}','{{parameter}}'"
            if noise
            else "PAR:EXT '{name}',{parameter}"
        )
        self._traces = NamedTraces(number, f"{self._calc}:{define}", f"{self._calc}:PAR:CAT:EXT?")
        self._selection = (
            Setting("selected trace", self._calc + ":PAR:SEL '{}'", optional=True)
            if self._by_name
            else Setting("selected trace", self._calc + ":PAR:MNUM {}", "number", optional=True)
        )

    def keep_selection(self) -> None:
        """Select the user's trace again at the end."""
        self._bench.keep(self._selection)

    def create(self, parameter: str) -> None:
        """Make this channel with its first trace. It is deleted at the end."""
        # Deleting it takes the place of restoring its power, which would be the factory's.
        for key in (self._calc, self.controls.power):
            self._bench.on_restore(key, f"no channel {self.number}", self._delete)
        self._bench.link.write(self._traces.definition(parameter))
        if self.number not in channel_classes(self._bench):
            raise InputError(
                f"The analyzer would not make a noise figure channel{self._bench.complaint()}. "
                "That takes option 028 or 029; without it, join a vendor file's noise data instead"
            )
        if not self._by_name:
            self._trace_numbers[parameter] = min(self._numbers())

    def add_trace(self, parameter: str) -> None:
        """Make labamp's own trace of a parameter."""
        if self._by_name:
            self._traces.add(self._bench, parameter)
            self._trace_numbers[parameter] = ""
            return
        self._traces.delete(self._bench, parameter)
        before = self._numbers()
        self._traces.add(self._bench, parameter)
        new = self._numbers() - before
        if len(new) != 1:
            raise self._bench.link.garbled("it does not list the new trace")
        self._trace_numbers[parameter] = new.pop()

    def trigger(self, sweep: Sweep) -> None:
        """Queue one whole average, after which the channel holds."""
        sense = f"SENS{self.number}"
        self._bench.on_restore(sense, f"channel {self.number} stopped", self._stop)
        average_mode = Setting("averaging mode", sense + ":AVER:MODE", optional=True)
        if sweep.averages == 1 or self._bench.read(average_mode) == "POIN":
            self._bench.link.write(f"{sense}:SWE:MODE SING")
            return
        self._bench.require(Setting("group count", sense + ":SWE:GRO:COUN {}", "number"), sweep.averages)
        self._bench.link.write(f"{sense}:AVER:CLE")
        self._bench.link.write(f"{sense}:SWE:MODE GRO")

    def frequencies(self, parameter: str, points: int | None) -> FloatArray:
        """The stimulus of a trace."""
        node = f"SENS{self.number}" if self._is_first_generation else self._address(parameter)
        return query_numbers(self._bench.link, f"{node}:X?", points)

    def complex_data(self, parameter: str, points: int) -> ComplexArray:
        """A trace's corrected data."""
        return query_complex(self._bench.link, self._data_query(parameter, "SDATA"), points)

    def formatted_data(self, parameter: str, display_format: str, points: int) -> FloatArray:
        """A trace as it would be displayed in a rectangular format."""
        self._bench.link.write(f"{self._address(parameter)}:FORM {display_format}")
        return query_numbers(self._bench.link, self._data_query(parameter, "FDATA"), points)

    def calibration(self) -> Calibration:
        """The kind of correction that is on: of S21 during a measurement, else of the selected trace."""
        trace = self._address("S21") if "S21" in self._trace_numbers else self._calc
        indicator = self._bench.word(Setting("correction indicator", f"{trace}:CORR:IND", optional=True))
        if indicator.upper().startswith(("NONE", "INV")):
            return Calibration(False, "off")
        kind = self._bench.word(Setting("correction type", f"{trace}:CORR:TYPE", optional=True))
        description = (
            "on" if not kind or re.match(r"Full ([2-9]|\d\d)", kind) else "on, but not full two-port"
        )
        details = [kind] if kind else []
        if indicator.upper().startswith("INT"):
            details.append("interpolated")
        return Calibration(True, description + (f" ({', '.join(details)})" if details else ""))

    def _address(self, parameter: str) -> str:
        """The start of a command to one of labamp's traces, which is selected if need be."""
        if not self._by_name:
            return f"{self._calc}:MEAS{self._trace_numbers[parameter]}"
        self._bench.put(self._selection, self._traces.name(parameter))
        return self._calc

    def _data_query(self, parameter: str, kind: str) -> str:
        return self._address(parameter) + (f":DATA? {kind}" if self._by_name else f":DATA:{kind}?")

    def _stop(self) -> bool:
        """A sweep that was given up would go on, at the power that is restored."""
        self._bench.put(sweep_mode(self.number), "HOLD")
        return True

    def _delete(self) -> bool:
        if self.number in channel_classes(self._bench):
            self._bench.link.write(f"SYST:CHAN:DEL {self.number}")
        return self.number not in channel_classes(self._bench)

    def _numbers(self) -> set[str]:
        return set(query_list(self._bench.link, f"SYST:MEAS:CAT? {self.number}"))
