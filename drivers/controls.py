"""The settings that every network analyzer has, and the safe order in which to change them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from labamp.drivers.bench import Bench, Refused
from labamp.drivers.request import Request
from labamp.drivers.setting import Setting
from labamp.errors import InputError

#: A small transistor with 25 dB of gain stays some 10 dB below compression at this drive.
SAFE_POWER_DBM = -30.0
_POWER_STEP_DB = 5.0
#: A generous time for a segmented sweep, whose points and bandwidths the channel's own do not give.
_SEGMENTED_SECONDS = 15.0


@dataclass(frozen=True)
class Controls:
    """One channel's settings. None stands for one that the family does not have."""

    start: Setting
    stop: Setting
    points: Setting
    sweep_type: Setting
    power: Setting
    if_bandwidth: Setting
    average_count: Setting
    averaging: Setting | None = None
    correction: Setting | None = None
    sweep_time: Setting | None = None
    rf_output: Setting | None = None
    #: Whether both ports share `power`, and the power of port 2 when they do not.
    port_2: tuple[Setting, Setting] | None = None
    attenuator: Setting | None = None
    linear: str = "LIN"
    channel: int | None = None


def scpi_controls(
    channel: int,
    *,
    bandwidth: str = "BWID",
    averaging: str = "AVER:STAT",
    correction: str = "CORR:STAT",
    output: str = "OUTP",
) -> Controls:
    """The commands that SCPI analyzers share, with the family's own spelling of those that vary."""
    sense = f"SENS{channel}"
    return Controls(
        start=Setting("start frequency", sense + ":FREQ:STAR {}", "Hz"),
        stop=Setting("stop frequency", sense + ":FREQ:STOP {}", "Hz"),
        points=Setting("number of points", sense + ":SWE:POIN {}", "number"),
        sweep_type=Setting("sweep type", sense + ":SWE:TYPE {}", optional=True),
        power=Setting("source power", f"SOUR{channel}:POW {{}}", "dBm"),
        if_bandwidth=Setting("IF bandwidth", f"{sense}:{bandwidth} {{}}", "Hz"),
        average_count=Setting("averaging count", sense + ":AVER:COUN {}", "number"),
        averaging=Setting("averaging", f"{sense}:{averaging} {{}}", "flag"),
        correction=Setting("error correction", f"{sense}:{correction} {{}}", "flag", optional=True),
        sweep_time=Setting("sweep time", sense + ":SWE:TIME {}", "number", optional=True),
        rf_output=Setting("RF output", output + " {}", "flag", optional=True),
        channel=channel,
    )


def choose_channel(bench: Bench, numbers: Iterable[int], controls: Callable[[int], Controls]) -> int:
    """The first of these channels whose correction is on, or else the first."""
    candidates = list(dict.fromkeys(numbers))
    for number in candidates if len(candidates) > 1 else ():
        if (correction := controls(number).correction) and bench.read(correction):
            return number
    return candidates[0]


def use_format(bench: Bench, header: str, name: str) -> None:
    """Ask for text, or for little-endian 64-bit floats, in the family's own words."""
    bench.require(Setting("transfer format", header + " {}"), name)
    if name != "ASC":
        bench.require(Setting("byte order", "FORM:BORD {}"), "SWAP")


@dataclass(frozen=True)
class Sweep:
    """A sweep as the analyzer reports it. `seconds` is for all averages, in both directions."""

    start: float
    stop: float
    points: int
    kind: str
    power_dbm: float
    if_bandwidth: float
    averages: int
    seconds: float

    @property
    def stimulus_points(self) -> int | None:
        """How many frequencies to expect. Segments have their own numbers of points."""
        return None if self.kind == "SEG" else self.points


def _port_powers(bench: Bench, controls: Controls) -> tuple[Setting, ...]:
    """The settings that decide the power at ports 1 and 2."""
    if controls.port_2 and bench.read(controls.port_2[0]) == 0:
        return controls.power, controls.port_2[1]
    return (controls.power,)


def lower_power(bench: Bench, controls: Controls, request: Request) -> float:
    """Bring each port down to the power asked for, or else to a safe one. Returns the highest before.

    This comes first, so that the analyzer's own power is the last thing to be restored.
    """
    if controls.rf_output and bench.read(controls.rf_output) == 0:
        raise InputError(
            "The analyzer's RF output is off, and labamp does not switch it on. "
            f"Set its power to {SAFE_POWER_DBM:g} dBm, switch the output on and measure again"
        )
    before = {setting: bench.number(setting) for setting in _port_powers(bench, controls)}
    for setting, present in before.items():
        if request.power_dbm is None:
            lower_towards(bench, setting, SAFE_POWER_DBM)
        elif request.power_dbm < present:
            bench.request(setting, request.power_dbm)
    return max(before.values())


def lower_towards(bench: Bench, setting: Setting, wanted: float) -> float:
    """Go as near to a lower power as the analyzer allows, whether it clamps or refuses. Returns the power."""
    present = bench.number(setting)
    while wanted < present:
        try:
            return bench.request(setting, wanted, report=False)
        except Refused:
            wanted += _POWER_STEP_DB
    return present


def set_sweep(bench: Bench, controls: Controls, request: Request) -> Sweep:
    """Make the changes asked for, and read back the whole sweep.

    A rise in power comes last, so that it is the first thing to be undone.
    """
    if controls.correction:
        bench.keep(controls.correction)  # Leaving the calibrated sweep can switch it off.
    if request.sets_sweep:
        bench.require(controls.sweep_type, controls.linear)
        set_band(bench, controls.start, controls.stop, request)
    kind = (bench.word(controls.sweep_type) or controls.linear).upper()
    if not kind.startswith(("LIN", "LOG", "SEG")):
        raise InputError(
            f"The analyzer's sweep ({kind}) is not a plain frequency sweep. Give a start and a stop"
        )
    if kind.startswith("SEG"):
        bench.warnings.append("A segmented sweep may set a power of its own for each segment, unchecked.")
    if request.points:
        bench.request(controls.points, request.points)
    if request.if_bandwidth:
        bench.request(controls.if_bandwidth, request.if_bandwidth)
    averages = set_averages(bench, controls.averaging, controls.average_count, request.averages)
    power = bench.number(controls.power)
    if request.power_dbm is not None and request.power_dbm > power:
        power = bench.request(controls.power, request.power_dbm)
    if request.power_dbm is None and power > SAFE_POWER_DBM + 0.1:
        bench.warnings.append(
            f"The analyzer would not go below {power:g} dBm, which can compress a small transistor. "
            "Check for compression, or calibrate with an attenuator on port 1."
        )
    points, bandwidth = round(bench.number(controls.points)), bench.number(controls.if_bandwidth)
    reported = bench.number(controls.sweep_time) if controls.sweep_time else 0
    one_way = max(reported, points * (1.2 / max(bandwidth, 1) + 1e-4))
    if kind.startswith("SEG"):
        one_way = max(one_way, _SEGMENTED_SECONDS)
    start, stop = bench.number(controls.start), bench.number(controls.stop)
    if start == stop and points > 1 and not kind.startswith("SEG"):
        raise InputError("The analyzer's sweep has no span. Give a start and a stop")
    return Sweep(start, stop, points, kind[:3], power, bandwidth, averages, 2 * averages * one_way)


def set_band(bench: Bench, start: Setting, stop: Setting, request: Request) -> None:
    """Set both ends, in the order that never puts the start above the stop."""
    present = bench.number(start), bench.number(stop)
    low, high = request.band(*present)
    steps = [(stop, high), (start, low)] if low >= present[1] else [(start, low), (stop, high)]
    for setting, _ in steps:
        bench.keep(setting)  # Moving one end can push the other.
    for setting, value in steps:
        bench.request(setting, value)
    if bench.number(start) >= bench.number(stop):
        raise InputError(
            f"{start.show(low)} to {stop.show(high)} is outside the instrument's range. Stay within it"
        )


def set_averages(bench: Bench, switch: Setting | None, count: Setting, averages: int | None) -> int:
    """Set the averaging if it is given. Returns the number of sweeps that make one result."""
    if averages and (averages > 1 or not switch):
        bench.request(count, averages)
    if averages and switch:
        bench.require(switch, float(averages > 1))
    return max(round(bench.number(count)), 1) if not switch or bench.number(switch) else 1
