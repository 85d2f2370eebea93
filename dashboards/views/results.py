"""Pieces that several pages show: a design's figures and drawings, and what a page needs first."""

import math
from collections.abc import Iterable, Mapping

import streamlit as st

from labamp.dashboards.display import Tile, decibels, notice, picture, say, table, tiles
from labamp.dashboards.steps import is_trimmed, page
from labamp.design.amplifier import Amplifier
from labamp.design.limits import Margin, Worst
from labamp.errors import InputError
from labamp.fabricate.layout import amplifier_layout
from labamp.fabricate.preview import layout_svg
from labamp.report.schematic import schematic_svg
from labamp.report.verdict import outcome
from labamp.report.yield_figures import TEST_LABELS

#: The figures that always have a tile, by the limit that judges each.
_ALWAYS = {
    "min_gain_db": "gain_db",
    "max_nf_db": "nf_db",
    "min_input_return_loss_db": "input_return_loss_db",
    "min_output_return_loss_db": "output_return_loss_db",
}


def needs(what: str, view: str, label: str) -> None:
    """Say what a page lacks, with a link to where it is made."""
    notice("info", what)
    st.page_link(page(view), label=label, icon=":material/arrow_forward:")


def needs_device() -> None:
    """For a page that has no device to show."""
    needs("There is no device yet.", "measure", "Measure a transistor, or upload its data")


def needs_design() -> None:
    """For a page that has no design to show."""
    needs("There is no design yet.", "design", "Design an amplifier")


def limit_tiles(worst: Worst, margins: Iterable[Margin], unknown: str) -> list[Tile]:
    """The worst figures in the band, each against its limit. `unknown` words an undefined one."""
    judged = {margin.name: margin for margin in margins if margin.name.endswith("_db")}
    found = []
    for name in dict.fromkeys([*_ALWAYS, *judged]):
        if (margin := judged.get(name)) is None:
            found.append(
                Tile(TEST_LABELS[name], decibels(getattr(worst, _ALWAYS[name]), unknown), "no limit")
            )
            continue
        limit = f"{'≤' if name.startswith('max') else '≥'} {margin.limit:g} dB"
        passes = None if math.isnan(margin.value) else margin.is_met
        words = {True: "meets", False: "misses", None: "limit"}[passes]
        found.append(Tile(TEST_LABELS[name], decibels(margin.value, unknown), f"{words} {limit}", passes))
    return found


def design_tiles(design: Amplifier) -> None:
    """A design's worst figures, and both tests of its stability."""
    stability, least = design.stability, design.spec.limits.min_mu
    mu, loop = stability.worst_mu, stability.worst_loop_gain
    if math.isnan(mu):
        stable = [Tile("Stability", "unknown", "the data cannot tell", False)]
    else:
        is_met = mu > 1 and mu >= least
        note = f"stable, > {least:g}" if is_met else f"misses > {least:g}" if mu > 1 else "can oscillate"
        stable = [
            Tile("Lowest μ", f"{mu:.4f}", note, is_met),
            Tile(
                "Highest loop gain", f"{loop:.4f}", "stable, < 1" if loop < 1 else "can oscillate", loop < 1
            ),
        ]
    tiles([*limit_tiles(design.worst, design.margins, "unknown"), *stable])


def shortfalls(design: Amplifier) -> None:
    """Each limit that a design misses; nothing if it meets them all."""
    if design.shortfalls and is_trimmed(design):
        headline = (
            "These trims make up for the errors of one built board, and a board without those errors would "
            "miss. For new boards, use the design before the trims, under revisions/."
        )
        notice("warn", headline, design.shortfalls)
    elif design.shortfalls:
        notice("fail", "The design misses its specification.", design.shortfalls)


def designs_table(title: str, designs: Mapping[str, Amplifier]) -> None:
    """Several designs by name, each at its worst."""
    rows = [
        (
            name,
            *(decibels(getattr(design.worst, figure)) for figure in _ALWAYS.values()),
            f"{design.worst.mu:.4f}",
            outcome(design.meets_spec),
        )
        for name, design in designs.items()
    ]
    table((title, "Gain", "Noise figure", "Input return loss", "Output return loss", "μ", "Result"), rows)


def schematic(design: Amplifier, size: str = "") -> None:
    """The schematic."""
    kind = design.spec.bias.kind if design.spec.bias else None
    picture(schematic_svg(design.circuit, transistor=kind), "The schematic", f"schematic {size}")


def layout(design: Amplifier, size: str = "") -> tuple[str, ...]:
    """The board from above, or why it cannot be drawn. Returns the layout's warnings."""
    try:
        board = amplifier_layout(design)
    except InputError as error:
        say(f"There is no layout: {error}", quiet=True)
        return ()
    picture(layout_svg(board), "The board, seen from above", f"layout {size}")
    return board.warnings
