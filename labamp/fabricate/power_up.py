"""How to power a board, for its note and its report."""

from labamp._units import format_quantity
from labamp.design.amplifier import Amplifier
from labamp.design.feeds import find_feeds

_USUAL_ON = (
    "Terminate both ports, keep the RF off, and limit the supplies' current.",
    "Hold the transistor off: the gate at pinch-off (for a depletion FET that is negative), or the base at 0 V.",
    "Raise the drain or collector to the voltage at which the device's data were taken.",
    "Raise the gate, or the base through a resistor, until the current is that of the data.",
    "Switch the RF on.",
)
_USUAL_OFF = ("Switch the RF off.", "Switch the drain or collector off.", "Switch the gate or base off last.")


def switching_order(amplifier: Amplifier) -> dict[str, tuple[str, ...]]:
    """The steps under their headings: those of the bias plan, or else the usual ones."""
    plan = amplifier.bias
    on, off = (plan.switch_on, plan.switch_off) if plan else (_USUAL_ON, _USUAL_OFF)
    return {"Switching on": on, "Switching off": off}


def without_a_plan(amplifier: Amplifier) -> str:
    """Why an amplifier has no bias plan, and what is known of its DC side all the same."""
    feeds = find_feeds(amplifier.circuit)
    if len(feeds) != 2:
        return "The DC side is not worked out: that needs one transistor with a feed on each side."
    paths = ", and ".join(
        f"{feed.branch.name} reaches the {pin} through {format_quantity(feed.resistance, 'ohm')}"
        for feed, pin in zip(feeds, ("gate or base", "drain or collector"), strict=True)
    )
    return (
        f"The DC side is not worked out: that needs [bias] in the specification. {paths}. Each supply must "
        "cover the drop in that resistance."
    )
