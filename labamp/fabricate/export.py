"""Every file of fab/, from the circuit that was simulated."""

import textwrap

from labamp.circuit.circuit import Circuit
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Board
from labamp.errors import InputError
from labamp.fabricate.artwork import Artwork, artwork
from labamp.fabricate.checks import check_layout
from labamp.fabricate.copper import footprint_of
from labamp.fabricate.coupon import coupon_circuits, coupon_layouts
from labamp.fabricate.dxf import dxf_file
from labamp.fabricate.etch_print import etch_print
from labamp.fabricate.gerber import gerber_files, zipped
from labamp.fabricate.kicad import kicad_files
from labamp.fabricate.layout import Layout, amplifier_layout
from labamp.fabricate.note import amplifier_note, coupon_note
from labamp.fabricate.parts_list import PartRow, parts_csv, parts_list
from labamp.fabricate.preview import layout_svg
from labamp.fabricate.qucs import qucs_files

DO_NOT_ORDER = "DO NOT ORDER THIS BOARD: it is not shown to be stable, and may oscillate."
_MOST_VIOLATIONS = 8


def fabrication_files(
    amplifier: Amplifier, *, coupon: bool = False
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """The files by their paths within fab/, and what to know before ordering.

    A circuit that fails `check_layout` raises `InputError`.
    """
    circuit, spec = amplifier.circuit, amplifier.spec
    _require_checks(circuit, spec.board, "board")
    layout = amplifier_layout(amplifier)
    art = artwork([layout])
    warnings = (*_design_warnings(amplifier), *layout.warnings)
    notes = [line for warning in warnings for line in textwrap.wrap(warning, 110)]
    files = {
        **_board_files("amplifier", art, layout.title, amplifier_note(amplifier, layout, art, warnings)),
        "amplifier.svg": layout_svg(layout).encode(),
        **kicad_files(layout, art, notes, "amplifier"),
        "parts.csv": parts_csv([*parts_list(circuit, spec), _connector_row(layout)]),
        **{f"qucs/{name}": text for name, text in qucs_files(circuit, spec.band, "amplifier.net").items()},
    }
    if coupon:
        files |= {f"coupon/{name}": content for name, content in _coupon_files(amplifier).items()}
    return files, warnings


def may_oscillate(amplifier: Amplifier) -> bool:
    """Whether the design is unstable somewhere in its devices' data, or they cannot tell."""
    return bool(amplifier.circuit.devices) and not amplifier.stability.is_stable


def _require_checks(circuit: Circuit, board: Board, what: str) -> None:
    if violations := check_layout(circuit, board):
        lines = [f"  {violation.message}" for violation in violations[:_MOST_VIOLATIONS]]
        if len(violations) > _MOST_VIOLATIONS:
            lines.append(f"  And {len(violations) - _MOST_VIOLATIONS} more.")
        remedy = "Edit circuit.toml, or the limits under [board] in spec.toml, and export again."
        raise InputError("\n".join([f"the {what} cannot be made, so nothing was exported:", *lines, remedy]))


def _board_files(stem: str, art: Artwork, title: str, note: bytes) -> dict[str, bytes]:
    gerbers = gerber_files(art, stem)
    return {
        # A board house's software takes a .txt file for drill data.
        f"{stem}-gerbers.zip": zipped({**gerbers, "README.md": note}),
        "README.txt": note,
        **{f"gerber/{name}": content for name, content in gerbers.items()},
        f"{stem}.dxf": dxf_file(art),
        f"{stem}-print.pdf": etch_print(art, title),
    }


def _coupon_files(amplifier: Amplifier) -> dict[str, bytes]:
    circuits = coupon_circuits(amplifier.circuit, amplifier.spec)
    for circuit in circuits:
        _require_checks(circuit, amplifier.spec.board, "coupon")
    fixture, thru = coupon_layouts(*circuits, amplifier.spec)
    art = artwork([fixture, thru])
    return {
        **_board_files("coupon", art, "Fixture and 2x-thru", coupon_note(amplifier, fixture, art)),
        "fixture.svg": layout_svg(fixture).encode(),
        "2x-thru.svg": layout_svg(thru).encode(),
    }


def _design_warnings(amplifier: Amplifier) -> list[str]:
    warnings = [DO_NOT_ORDER] * may_oscillate(amplifier)
    warnings += [f"The design misses its specification. {shortfall}" for shortfall in amplifier.shortfalls]
    warnings += amplifier.bias.warnings if amplifier.bias else ()
    stated = amplifier.spec.footprint
    if not stated.is_generic and stated not in map(footprint_of, amplifier.circuit.devices):
        warnings.append(
            "The footprint in spec.toml is not the one in circuit.toml, and the board has the circuit's. "
            "Design again, or copy the footprint to the circuit's device."
        )
    return warnings


def _connector_row(layout: Layout) -> PartRow:
    names = [connector.name for connector in layout.connectors]
    thickness = (layout.substrate.h + 2 * layout.substrate.t) * 1e3
    note = f"9.5 mm flange, for a board {thickness:.2f} mm thick"
    return PartRow(", ".join(names), len(names), "connector", "SMA, 50 ohm", "edge launch", note=note)
