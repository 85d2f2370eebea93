"""The clearances that the layout is checked against, beside the board house's limits in `Board`."""

from typing import Literal, NamedTuple

from labamp.circuit.footprint import ANNULAR_RING

#: Lines may come closer over this many substrate heights of their length.
CLOSE_RUN = 2.0
#: The first and last lines are at least this long, to take a connector's pin.
MIN_LAUNCH = 3e-3

Rule = Literal["drawable", "width", "drill", "gap", "overlap", "spacing", "launch", "dc"]


class Violation(NamedTuple):
    """A broken rule: a sentence with the cause and the remedy, and the names of the elements at fault."""

    rule: Rule
    message: str
    elements: tuple[str, ...]


def ring_diameter(drill: float) -> float:
    """The diameter of a via's copper."""
    return drill + 2 * ANNULAR_RING


def millimetres(length: float) -> str:
    """A length as messages give it."""
    return f"{round(length * 1e3, 3):g} mm"
