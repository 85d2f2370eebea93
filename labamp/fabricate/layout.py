"""A circuit as a two-layer board: copper on top, a solid ground plane below."""

from dataclasses import dataclass

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Board
from labamp.errors import InputError
from labamp.fabricate.copper import Copper, draw_copper, footprint_of, undrawable
from labamp.fabricate.geometry import MM, Box, Piece, bounds
from labamp.fabricate.nets import has_dc_return, net_names
from labamp.fabricate.terminals import Connector, Supply, add_terminals
from labamp.microstrip.substrate import Substrate

#: Bare board beside the copper: at least this, for the labels, and four substrate heights.
MARGIN = 3.2 * MM


@dataclass(frozen=True, eq=False)
class Layout:
    """The copper of a board, in metres with the input's edge at x = 0. `nets` names each island of copper."""

    copper: Copper
    connectors: tuple[Connector, ...]
    supplies: tuple[Supply, ...]
    nets: dict[int, str]
    outline: Box
    substrate: Substrate
    board: Board
    title: str
    warnings: tuple[str, ...]

    @property
    def pieces(self) -> list[Piece]:
        """All the top copper."""
        return self.copper.pieces

    @property
    def vias(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.kind == "via"]

    @property
    def devices(self) -> list[DeviceElement]:
        return [element for element, _, _ in self.copper.components if isinstance(element, DeviceElement)]


def amplifier_layout(amplifier: Amplifier) -> Layout:
    """The board of a design, with its title."""
    spec = amplifier.spec
    is_ic = spec.bias is not None and spec.bias.kind == "ic"
    return lay_out(amplifier.circuit, spec.board, _title(amplifier), self_biased=is_ic)


def lay_out(
    circuit: Circuit, board: Board, title: str = "", *, input_y: float = 0.0, self_biased: bool = False
) -> Layout:
    """The board of a circuit, whether or not it passes `check_layout`. `title` goes on the silkscreen.

    The input of a `self_biased` device needs no DC path.
    """
    if problems := undrawable(circuit):
        raise InputError(" ".join(["The circuit cannot be laid out.", *(p.message for p in problems[:4])]))
    substrate = circuit.substrate
    assert substrate is not None
    copper = draw_copper(circuit, input_y)
    if not copper.pieces:
        raise InputError("The circuit cannot be laid out: all its lines have a length of zero.")
    connectors, supplies = add_terminals(copper, board, substrate.h, circuit.via_diameter)
    outline = _outline(copper, max(MARGIN, 4 * substrate.h))
    warnings = (*_device_warnings(circuit, board), *_bias_warnings(copper, self_biased))
    return Layout(
        copper, connectors, supplies, net_names(copper, supplies), outline, substrate, board, title, warnings
    )


def _title(amplifier: Amplifier) -> str:
    """The transistor's part number, where it is given, and the band."""
    low, high = amplifier.spec.band
    scale, unit = (1e9, "GHz") if high >= 1e9 else (1e6, "MHz")
    band = "-".join(dict.fromkeys(f"{edge / scale:.4g}" for edge in (low, high)))
    names = [device.part_number for device in amplifier.circuit.devices[:1] if device.part_number]
    return " ".join([*names, band, unit])


def _outline(copper: Copper, margin: float) -> Box:
    """A margin all round, but the ports lie on the edge."""
    outline = bounds(piece.box for piece in copper.pieces).grown(margin)
    for port in reversed(copper.ports):
        x, y, dx, dy = port.pose
        edge = {"x0" if dx > 0 else "x1": x} if dx else {"y0" if dy > 0 else "y1": y}
        outline = outline._replace(**edge)
    return outline


def _device_warnings(circuit: Circuit, board: Board) -> list[str]:
    warnings = []
    for device in circuit.devices:
        footprint = footprint_of(device)
        if footprint.is_generic:
            warnings.append(
                f"The footprint of {device.name} is GENERIC: no pinout was stated, so it is a "
                f"{footprint.package} package with pins {footprint.pins_text}. Your transistor may not fit. "
                "State package and pinout under [footprint] in the specification, and design again before ordering."
            )
        if not device.common and not board.vias_in_data:
            warnings.append(
                f"{device.name} was simulated on an ideal ground, and the board grounds it through vias. "
                "Their inductance changes gain, match and stability unless the device's data include them."
            )
        if device.common and device.common_paths < footprint.common_paths:
            warnings.append(
                f"{device.name} has {footprint.common_paths} common leads, and only {device.common_paths} "
                "of them is connected, as simulated. Raise common_paths to connect them all."
            )
    return warnings


def _bias_warnings(copper: Copper, self_biased: bool) -> list[str]:
    if not copper.supplies and copper.terminals:
        pins = [pin for pin in copper.terminals if pin.role != "common"]
        grounded = [f"the {pin.role} of {pin.device}" for pin in pins if has_dc_return(copper, pin.island)]
        shorts = f" The circuit grounds {' and '.join(grounded)} at DC, which would short that supply."
        return [
            "The board has NO BIAS NETWORK and no supply pads: feed the transistor through bias tees at the "
            f"ports, or add feeds to the circuit.{shorts if grounded else ''}"
        ]
    roles = ("output",) if self_biased else ("input", "output")
    return [
        f"The {pin.role} of {pin.device} has no DC path to a supply pad or to ground."
        for pin in copper.terminals
        if pin.role in roles and not has_dc_return(copper, pin.island)
    ]
