"""What to buy: the parts of a circuit, with equal ones on one row."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit, walk
from labamp.circuit.elements import PART_UNITS, DeviceElement, Part
from labamp.design.spec import Spec
from labamp.design.spread import SIGMAS, standard_deviations
from labamp.fabricate.copper import footprint_of

#: Above this, a chip capacitor is a bypass, and need not be of class 1.
_LARGEST_C0G = 220e-12
_KINDS = {"resistor": "Thick or thin film", "inductor": "RF chip inductor"}


class PartRow(NamedTuple):
    """A row of the parts list. All but `quantity` is text, ready to show."""

    references: str
    quantity: int
    kind: str
    value: str
    package: str
    tolerance: str = ""
    part_number: str = ""
    note: str = ""


def value_text(element: Part | DeviceElement) -> str:
    """A part's value, or a device's name."""
    if isinstance(element, Part):
        return format_quantity(element.value, PART_UNITS[element.type])
    return element.part_number or element.data.name


def package_text(element: Part | DeviceElement) -> str:
    """The name of a part's or a device's package."""
    return (element.package or "ideal") if isinstance(element, Part) else footprint_of(element).package


def parts_list(circuit: Circuit, spec: Spec | None = None) -> tuple[PartRow, ...]:
    """Devices, then capacitors, inductors and resistors. `spec` adds the tolerances that yield assumes."""
    sigmas = standard_deviations(circuit, spec) if spec else {}
    copies = {e.name: device.common_paths for device in circuit.devices for e in walk(device.common)}
    groups: dict[PartRow, list[str]] = defaultdict(list)
    elements = [element for element in circuit.walk() if isinstance(element, Part | DeviceElement)]
    for element in sorted(elements, key=lambda e: (e.type, e.value) if isinstance(e, Part) else ("", 0)):
        row = PartRow("", 0, element.type, value_text(element), package_text(element))
        if isinstance(element, Part):
            row = row._replace(tolerance=_tolerance(element, sigmas.get(f"{element.name}.value")))
        groups[row._replace(part_number=element.part_number, note=_note(element))].append(element.name)
    return tuple(
        row._replace(references=", ".join(names), quantity=sum(copies.get(name, 1) for name in names))
        for row, names in groups.items()
    )


def _tolerance(part: Part, sigma: float | None) -> str:
    share = sigma * SIGMAS / part.value if sigma else part.tolerance
    if not share:
        return ""
    if sigma and abs(100 * share - round(100 * share, 1)) + (share > 0.2) > 1e-6:
        return f"±{format_quantity(sigma * SIGMAS, PART_UNITS[part.type], 2)}"
    return f"±{100 * share:.3g} %"


def _note(element: Part | DeviceElement) -> str:
    if isinstance(element, DeviceElement):
        footprint = footprint_of(element)
        pins = ", ".join(f"{land.pin} {land.role}" for land in footprint.lands)
        return f"{'GENERIC FOOTPRINT, pinout not stated. ' * footprint.is_generic}Pins: {pins}"
    if element.data is not None:
        return "Simulated from the maker's data: do not substitute"
    return _KINDS.get(element.type) or ("C0G (NP0)" if element.value <= _LARGEST_C0G else "X7R or C0G")


def parts_csv(rows: Iterable[PartRow]) -> bytes:
    """UTF-8 with the mark that Excel needs to see that. A cell that could be a formula gets an apostrophe."""
    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
    writer.writerow(field.replace("_", " ").capitalize() for field in PartRow._fields)
    writer.writerows([_as_text(str(cell)) for cell in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """Where the list separator is a semicolon, a spreadsheet starts a new cell after each one."""
    cell = " ".join("".join(c if c.isprintable() else " " for c in cell).replace(";", ",").split())
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")) else cell
