"""The DC side: supply voltages, the drops and dissipation in our resistors, and the order of switching."""

import math
from dataclasses import dataclass

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part
from labamp.circuit.packages import PACKAGES
from labamp.design.feeds import DERATING, TYPICAL_HFE, TYPICAL_VBE, base_current, base_voltage, find_feeds
from labamp.design.spec import Bias
from labamp.design.stated_bias import bias_point_warnings

#: More than this, in watts, needs a way out of the device that a small-signal layout does not give it.
_HOT = 0.5
#: Few gates but those of LDMOS transistors are run above this.
_HIGH_GATE = 1.0


@dataclass(frozen=True)
class Supply:
    """What to connect to the pad of the feed named `pad`. `voltage` is NaN where it must be found by trial."""

    pad: str
    terminal: str
    voltage: float
    current: float

    @property
    def cells(self) -> tuple[str, str, str, str]:
        """The four fields in words, as a row of a table."""
        voltage = "set by trial" if math.isnan(self.voltage) else _volts(self.voltage)
        return self.pad, self.terminal, voltage, _amps(self.current)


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


def plan_bias(circuit: Circuit, bias: Bias | None) -> BiasPlan | None:
    """The DC side of a circuit at a bias point; None without a bias point, or without the feeds that it needs."""
    if bias is None:
        return None
    terminals, feeds = _terminals(bias), find_feeds(circuit)
    if len(feeds) < len(terminals):
        return None
    fed, device = list(zip(feeds[-len(terminals) :], terminals, strict=True)), circuit.devices[0]
    lead = sum(
        e.value
        for e in device.common
        if isinstance(e, Part) and (e.type, e.connection) == ("resistor", "series")
    )
    lifted = sum(current for _, _, current in terminals) * lead / device.common_paths
    supplies = tuple(
        Supply(feed.branch.name, name, voltage + lifted + current * feed.resistance, current)
        for feed, (name, voltage, current) in fed
    )
    dissipation = tuple(
        _dissipation(part, current) for feed, (_, _, current) in fed for part in feed.resistors
    )
    on, off = {"fet": _fet_steps, "bipolar": _bipolar_steps, "ic": _ic_steps}[bias.kind](bias, *supplies)
    limit = f"Terminate both ports, keep the RF off, and limit the supply to {_amps(1.5 * bias.current)}."
    warnings = (
        *bias_point_warnings(device.data, bias),
        *_stress_warnings(bias, supplies[-1], dissipation),
        *_control_warnings(bias),
    )
    return BiasPlan(
        supplies, dissipation, (limit, *on, "Switch the RF on."), ("Switch the RF off.", *off), warnings
    )


def _terminals(bias: Bias) -> list[tuple[str, float, float]]:
    """The name, voltage and current of each terminal that is fed, the input first."""
    if bias.kind == "bipolar":
        return [("base", base_voltage(bias), base_current(bias)), ("collector", bias.voltage, bias.current)]
    if bias.kind == "fet":
        gate = math.nan if bias.control_voltage is None else bias.control_voltage
        return [("gate", gate, 0.0), ("drain", bias.voltage, bias.current)]
    return [("output", bias.voltage, bias.current)]


def _dissipation(part: Part, current: float) -> Dissipation:
    rating = PACKAGES[part.package].resistor_power if part.package else math.nan
    return Dissipation(part.name, current * part.value, current**2 * part.value, rating)


def _stress_warnings(bias: Bias, output: Supply, dissipation: tuple[Dissipation, ...]) -> list[str]:
    warnings = [
        f"{item.name} dissipates {_watts(item.power)}, and its package is rated for {_watts(item.rating)}. "
        "Use a high-power part, or set a larger package."
        for item in dissipation
        if item.power > DERATING * item.rating * 1.001
    ]
    if bias.supply is not None and abs(output.voltage - bias.supply) > 0.05 * bias.voltage:
        warnings.append(
            f"The pad {output.pad} needs {_volts(output.voltage)}, not the {bias.supply:g} V stated."
        )
    if bias.voltage * bias.current > _HOT:
        warnings.append(
            f"The device dissipates {_watts(bias.voltage * bias.current)}, and the layout has no heat sink or "
            "thermal vias. Follow the maker's mounting."
        )
    return warnings


def _control_warnings(bias: Bias) -> list[str]:
    if bias.kind == "bipolar":
        defaults = {"hfe": f"hFE = {TYPICAL_HFE:g}", "control_voltage": f"Vbe = {TYPICAL_VBE:g} V"}
        return [
            "The collector current follows hFE, which varies about two to one between parts: set it on each board "
            "with the base supply, or feed both pads from an active bias circuit.",
            *(
                f"The base resistor assumes {default}: give the data sheet's figure as bias.{key}."
                for key, default in defaults.items()
                if getattr(bias, key) is None
            ),
        ]
    if bias.kind == "ic":
        return [
            "The supply is fed through the IC's output. Any supply, enable or bias pins of its own are not drawn."
        ]
    if bias.control_voltage is None:
        return [
            "The gate voltage was not given (bias.control_voltage): find it by watching the drain current."
        ]
    if bias.control_voltage > _HIGH_GATE:
        return [
            f"The gate voltage is +{bias.control_voltage:g} V. Check its sign: a GaN or depletion-mode FET needs a "
            "negative one, and a positive one destroys it."
        ]
    return []


_Steps = tuple[tuple[str, ...], tuple[str, ...]]


def _fet_steps(bias: Bias, *supplies: Supply) -> _Steps:
    gate, drain = supplies
    near = "" if bias.control_voltage is None else f" (to about {_volts(gate.voltage)})"
    on = (
        f"Set the gate pad {gate.pad} to the data sheet's pinch-off, and check it with a meter. That is 0 V only "
        "for an enhancement-mode FET: a GaN or depletion-mode one is fully on at 0 V.",
        f"Raise the drain pad {drain.pad} to {_volts(bias.voltage)}. Stop if it draws current.",
        f"Raise the gate{near} until the drain draws {_amps(drain.current)}, while bringing the drain pad up to "
        f"{_volts(drain.voltage)}, which covers the drop in the feed.",
    )
    return on, (
        "Return the gate to pinch-off.",
        "Switch the drain off, and check that it is.",
        "Switch the gate off last.",
    )


def _bipolar_steps(bias: Bias, *supplies: Supply) -> _Steps:
    base, collector = supplies
    on = (
        f"With the base pad {base.pad} at 0 V, raise the collector pad {collector.pad} to {_volts(bias.voltage)}.",
        f"Raise the base pad (to about {_volts(base.voltage)}) until the collector draws "
        f"{_amps(collector.current)}, while bringing the collector pad up to {_volts(collector.voltage)}.",
    )
    return on, ("Switch the collector off.", "Switch the base off.")


def _ic_steps(bias: Bias, *supplies: Supply) -> _Steps:
    (supply,) = supplies
    on = (
        f"Raise the pad {supply.pad} to {_volts(supply.voltage)}. It should draw about {_amps(bias.current)}."
    )
    return (on,), ("Switch the supply off.",)


def _volts(voltage: float) -> str:
    return format_quantity(voltage, "V", 3)


def _amps(current: float) -> str:
    return format_quantity(current, "A", 3)


def _watts(power: float) -> str:
    return format_quantity(power, "W", 3)
