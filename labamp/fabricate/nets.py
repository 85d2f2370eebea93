"""Which copper is joined to which: net names, and the paths that DC can take."""

from collections.abc import Iterator, Sequence

from labamp.circuit.elements import Part
from labamp.fabricate.copper import Copper, DeviceTerminal
from labamp.fabricate.rules import Violation
from labamp.fabricate.terminals import Supply

GROUND = "GND"
_PORTS = ("input", "output")


def net_names(copper: Copper, supplies: Sequence[Supply]) -> dict[int, str]:
    """A name for each island. Every island with a via is ground."""
    names = {piece.island: GROUND for piece in copper.pieces if piece.kind == "via"}
    wanted = [(port.island, name) for port, name in zip(copper.ports, ("RF_IN", "RF_OUT"), strict=True)]
    wanted += [(supply.pad.island, f"SUPPLY_{supply.branch}") for supply in supplies]
    wanted += [(pin.island, f"{pin.device}_{pin.role.upper()}") for pin in copper.terminals]
    wanted += [(piece.island, f"N_{piece.element}_{piece.pin}") for piece in copper.pieces]
    for island, wish in wanted:
        name = wish.replace("/", "_")  # To KiCad, a slash parts the sheets of a schematic.
        while island not in names:
            if name not in names.values():
                names[island] = name
            name += "_"
    return names


def dc_reach(copper: Copper, island: int) -> dict[int, tuple[str, ...]]:
    """The islands that DC reaches from this one, each with the resistors and inductors on the way."""
    links = [
        (element.name, {land.island for land in lands})
        for element, _, lands in copper.components
        if isinstance(element, Part) and element.type != "capacitor"
    ]
    reached: dict[int, tuple[str, ...]] = {island: ()}
    queue = [island]
    for here in queue:
        for name, ends in links:
            if here in ends:
                for there in ends - reached.keys():
                    reached[there] = (*reached[here], name)
                    queue.append(there)
    return reached


def fed_terminals(copper: Copper, supply: Supply) -> list[DeviceTerminal]:
    """The devices' pins that a supply reaches."""
    reached = dc_reach(copper, supply.pad.island)
    return [pin for pin in copper.terminals if pin.island in reached]


def has_dc_return(copper: Copper, island: int) -> bool:
    """Whether DC from this island reaches ground or a supply."""
    ends = {piece.island for piece in copper.pieces if piece.kind == "via"}
    ends |= {end.island for end in copper.supplies.values()}
    return bool(ends & dc_reach(copper, island).keys())


def dc_violations(copper: Copper, supplies: Sequence[Supply]) -> Iterator[Violation]:
    """Each supply reaches a transistor, but neither ground nor a port; each common lead has a return."""
    for supply in supplies:
        reached = dc_reach(copper, supply.pad.island)
        subject = f"The supply pad of {supply.branch}"
        if not fed_terminals(copper, supply):
            problem = "has no DC path to a transistor: a series capacitor is in the way"
            yield Violation("dc", f"{subject} {problem}.", (supply.branch,))
        for via in (piece for piece in copper.pieces if piece.kind == "via" and piece.island in reached):
            problem = f"has a DC path to ground at {via.element}: put a capacitor ahead of that via"
            yield Violation("dc", f"{subject} {problem}.", (supply.branch, via.element))
        for port, name in zip(copper.ports, _PORTS, strict=True):
            if port.island in reached:
                problem = f"has a DC path to the {name} port: put a series capacitor between them"
                yield Violation("dc", f"{subject} {problem}.", (supply.branch, *reached[port.island]))
    for device in dict.fromkeys(pin.device for pin in copper.terminals):
        commons = [pin for pin in copper.terminals if (pin.device, pin.role) == (device, "common")]
        if not any(has_dc_return(copper, pin.island) for pin in commons):
            problem = "has no DC path to ground: add a shunt resistor or inductor ahead of its capacitor"
            yield Violation("dc", f"The common lead of {device} {problem}.", (device,))
