"""A circuit's bias feeds, and the resistors that bring them to a supply."""

from dataclasses import dataclass

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Branch, Element, Part
from labamp.design.spec import Bias
from labamp.design.standard_values import neighbours
from labamp.errors import InputError

TYPICAL_VBE = 0.8
TYPICAL_HFE = 100.0
#: The share of its rating at which a resistor still runs cool.
DERATING = 0.7
#: Without a stated supply, a bipolar stage's is this far above its collector.
_BIPOLAR_HEADROOM = 2.0


@dataclass(frozen=True)
class Feed:
    """A supply branch, and every resistor that its current passes on the way to the transistor."""

    branch: Branch
    resistors: tuple[Part, ...]

    @property
    def resistance(self) -> float:
        """In ohms. Copper and chokes add a fraction of an ohm, which is left out."""
        return sum(resistor.value for resistor in self.resistors)


def find_feeds(circuit: Circuit) -> tuple[Feed, ...]:
    """The feeds of a circuit's one device: the input's if it has one, then the output's, or else none."""
    if len(circuit.devices) != 1:
        return ()
    place = circuit.elements.index(circuit.devices[0])
    before, after = (
        _nearest_feed(circuit.elements[:place][::-1]),
        _nearest_feed(circuit.elements[place + 1 :]),
    )
    return (*before, *after) if after else ()


def most_output_resistance(bias: Bias | None) -> float:
    """The resistance that the output's current may pass before the stated supply is too low."""
    if bias is None or bias.supply is None:
        return float("inf")
    if bias.supply < bias.voltage:
        raise InputError(
            f"bias: the supply ({bias.supply:g} V) must not be below the device's voltage ({bias.voltage:g} V). "
            "Leave supply out to be told what is needed"
        )
    return (bias.supply - bias.voltage) / bias.current


def spare_resistance(bias: Bias, output: Feed) -> float:
    """The resistance to add between the output's feed and the supply."""
    supply = _supply(bias, output)
    return 0.0 if supply is None else (supply - bias.voltage) / bias.current - output.resistance


def base_resistor(bias: Bias, base: Feed, collector: Feed) -> float | None:
    """The standard resistor from the supply to a bipolar transistor's base feed, if one is needed."""
    wanted = ((_supply(bias, collector) or 0) - base_voltage(bias)) / base_current(bias) - base.resistance
    # Rounded down, so that the base supply that sets the current exactly is no higher than the collector's.
    return max((value for value in neighbours("resistor", wanted) if value <= wanted), default=None)


def base_voltage(bias: Bias) -> float:
    """Vbe, as given or typical."""
    return TYPICAL_VBE if bias.control_voltage is None else bias.control_voltage


def base_current(bias: Bias) -> float:
    """Ib, from the hFE given or a typical one."""
    return bias.current / (bias.hfe or TYPICAL_HFE)


def _supply(bias: Bias, output: Feed) -> float | None:
    if bias.supply is not None or bias.kind != "bipolar":
        return bias.supply
    return bias.voltage + max(_BIPOLAR_HEADROOM, bias.current * output.resistance)


def _nearest_feed(outward: tuple[Element, ...]) -> tuple[Feed, ...]:
    for at, branch in enumerate(outward):
        if isinstance(branch, Branch) and branch.end == "supply":
            path = (element for element in (*outward[:at], *branch.elements) if isinstance(element, Part))
            return (Feed(branch, tuple(p for p in path if (p.type, p.connection) == ("resistor", "series"))),)
    return ()
