"""The DC side: supply voltages, the drops and dissipation in the board's resistors, and the order of switching."""

from dataclasses import dataclass

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Branch, Part
from labamp.circuit.packages import PACKAGES
from labamp.design.spec import Bias
from labamp.design.standard_values import nearest_standard, neighbours
from labamp.errors import InputError

TYPICAL_VBE = 0.8
TYPICAL_HFE = 100.0
#: The share of its rating at which a resistor still runs cool.
DERATING = 0.7


@dataclass(frozen=True)
class Supply:
    """What to connect to the pad of the feed named `pad`. `voltage` is NaN where it must be found by trial."""

    pad: str
    terminal: str
    voltage: float
    current: float


@dataclass(frozen=True)
class Dissipation:
    """The drop in volts and the power in watts in one resistor; `rating` is NaN for an ideal one."""

    name: str
    drop: float
    power: float
    rating: float


@dataclass(frozen=True)
class BiasPlan:
    """How to power the board. The steps are sentences, in order."""

    supplies: tuple[Supply, ...]
    dissipation: tuple[Dissipation, ...]
    switch_on: tuple[str, ...]
    switch_off: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Feed:
    """A supply branch, and every resistor that its current passes on the way to the transistor."""

    branch: Branch
    resistors: tuple[Part, ...]

    @property
    def resistance(self) -> float:
        """In ohms. Copper and chokes add a fraction of an ohm, which is left out."""
        return sum(resistor.value for resistor in self.resistors)


def find_feeds(circuit: Circuit) -> tuple[Feed, Feed] | None:
    """The feeds of the input and the output of a circuit's one transistor, if it has both."""
    if len(circuit.devices) != 1:
        return None
    place = circuit.elements.index(circuit.devices[0])
    feeds = []
    for outward in (circuit.elements[:place][::-1], circuit.elements[place + 1 :]):
        at = next((i for i, e in enumerate(outward) if isinstance(e, Branch) and e.end == "supply"), None)
        if at is None or not isinstance(branch := outward[at], Branch):
            return None
        path = (element for element in (*outward[:at], *branch.elements) if isinstance(element, Part))
        feeds.append(Feed(branch, tuple(p for p in path if (p.type, p.connection) == ("resistor", "series"))))
    return feeds[0], feeds[1]


def supply_voltage(bias: Bias) -> float | None:
    """The supply that a bipolar stage is designed for: the one given, or 2 V above the collector."""
    if bias.kind == "fet":
        return bias.supply
    return bias.voltage + 2.0 if bias.supply is None else bias.supply


def most_output_resistance(bias: Bias | None) -> float:
    """The resistance that the output's current may pass before the stated supply is too low."""
    if bias is None or bias.supply is None:
        return float("inf")
    if bias.supply <= bias.voltage:
        raise InputError(
            f"bias: the supply ({bias.supply:g} V) must be above the transistor's voltage ({bias.voltage:g} V), "
            "because the feed's resistors drop some. Leave supply out to be told what is needed"
        )
    return (bias.supply - bias.voltage) / bias.current


def dropping_resistors(bias: Bias, feeds: tuple[Feed, Feed]) -> tuple[float | None, float | None]:
    """The standard resistors to add between each feed and the supply; None where none is needed."""
    supply = supply_voltage(bias)
    if supply is None:
        return None, None
    if bias.supply is None:
        supply = max(supply, bias.voltage + bias.current * feeds[1].resistance)
    spare = (supply - bias.voltage) / bias.current - feeds[1].resistance
    output = nearest_standard("resistor", spare) if spare >= 1 else None
    if bias.kind == "fet":
        return None, output
    base = (supply - _vbe(bias)) / _base_current(bias) - feeds[0].resistance
    # Rounded down, so that the base supply that sets the current exactly is no higher than the collector's.
    lower = [value for value in neighbours("resistor", base) if value <= base]
    return (lower[-1] if lower else None), output


def plan_bias(circuit: Circuit, bias: Bias | None) -> BiasPlan | None:
    """The DC side of a circuit at a bias point; None without a bias point or without feeds."""
    feeds = find_feeds(circuit)
    if bias is None or feeds is None:
        return None
    is_fet = bias.kind == "fet"
    currents = (0.0 if is_fet else _base_current(bias), bias.current)
    gate = float("nan") if bias.control_voltage is None else bias.control_voltage
    lead = [e for e in circuit.devices[0].common if isinstance(e, Part) and e.connection == "series"]
    lifted = (
        sum(currents) * sum(p.value for p in lead if p.type == "resistor") / circuit.devices[0].common_paths
    )
    control, output = (
        Supply(feed.branch.name, terminal, voltage + lifted + current * feed.resistance, current)
        for feed, terminal, voltage, current in zip(
            feeds,
            ("gate", "drain") if is_fet else ("base", "collector"),
            (gate if is_fet else _vbe(bias), bias.voltage),
            currents,
            strict=True,
        )
    )
    dissipation = tuple(
        Dissipation(
            part.name,
            current * part.value,
            current**2 * part.value,
            PACKAGES[part.package].resistor_power if part.package else float("nan"),
        )
        for feed, current in zip(feeds, currents, strict=True)
        for part in feed.resistors
    )
    warnings = [
        f"{item.name} dissipates {format_quantity(item.power, 'W', 3)}, and its package is rated for "
        f"{format_quantity(item.rating, 'W', 3)}. Use a high-power part, or set a larger package."
        for item in dissipation
        if item.power > DERATING * item.rating
    ]
    if bias.supply is not None and abs(output.voltage - bias.supply) > 0.1 * bias.voltage:
        warnings.append(
            f"The {output.terminal} pad needs {_volts(output.voltage)}, not the {bias.supply:g} V stated."
        )
    on, off, cautions = (_fet_steps if is_fet else _bipolar_steps)(bias, control, output)
    return BiasPlan((control, output), dissipation, on, off, (*warnings, *cautions))


_Steps = tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]


def _fet_steps(bias: Bias, gate: Supply, drain: Supply) -> _Steps:
    known = bias.control_voltage is not None
    off = "0 V" if (bias.control_voltage or 0) > 0 else "pinch-off (the data sheet's; 0 V may be fully on)"
    near = f" (near {_volts(gate.voltage)})" if known else ""
    on = (
        _prepare(drain),
        f"Set the gate pad {gate.pad} to {off}, and check it with a meter.",
        f"Raise the drain pad {drain.pad} to {_volts(bias.voltage)}.",
        f"Raise the gate{near} until the drain draws {_amps(drain.current)}, while bringing the drain pad up to "
        f"{_volts(drain.voltage)}, which covers the drop in the feed.",
        "Switch the RF on.",
    )
    stop = ("Switch the RF off.", "Switch the drain off, and check that it is.", "Switch the gate off last.")
    unknown = ("The gate voltage was not given (control_voltage): find it by watching the drain current.",)
    return on, stop, () if known else unknown


def _bipolar_steps(bias: Bias, base: Supply, collector: Supply) -> _Steps:
    on = (
        _prepare(collector),
        f"With the base pad {base.pad} at 0 V, raise the collector pad {collector.pad} to {_volts(bias.voltage)}.",
        f"Raise the base pad (to about {_volts(base.voltage)}) until the collector draws "
        f"{_amps(collector.current)}, while bringing the collector pad up to {_volts(collector.voltage)}.",
        "Switch the RF on.",
    )
    stop = ("Switch the RF off.", "Switch the collector off.", "Switch the base off.")
    assumed = [
        text
        for text, given in (
            (f"hFE = {TYPICAL_HFE:g}", bias.hfe),
            (f"Vbe = {TYPICAL_VBE:g} V", bias.control_voltage),
        )
        if given is None
    ]
    cautions = [
        "The collector current follows hFE, which varies about two to one between parts: set it on each board "
        "with the base supply, or feed both pads from an active bias circuit."
    ]
    if assumed:
        cautions.append(f"The base resistor assumes {' and '.join(assumed)}: give the data sheet's figures.")
    return on, stop, tuple(cautions)


def _prepare(output: Supply) -> str:
    return f"Terminate both ports, keep the RF off, and limit the supply to {_amps(1.5 * output.current)}."


def _vbe(bias: Bias) -> float:
    return TYPICAL_VBE if bias.control_voltage is None else bias.control_voltage


def _base_current(bias: Bias) -> float:
    return bias.current / (bias.hfe or TYPICAL_HFE)


def _volts(voltage: float) -> str:
    return format_quantity(voltage, "V", 3)


def _amps(current: float) -> str:
    return format_quantity(current, "A", 3)
