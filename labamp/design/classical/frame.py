"""What every classical board has, whatever its match: launch lines, lead lines and a grounded transistor."""

from collections.abc import Iterable
from dataclasses import dataclass

from labamp._arrays import SPEED_OF_LIGHT, Z0
from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit, Sweep
from labamp.circuit.elements import DeviceElement, Element, Line, Side, is_shunt
from labamp.circuit.footprint import ANNULAR_RING
from labamp.circuit.kernel import evaluate
from labamp.circuit.packages import PackageName
from labamp.design.search.sizes import LAUNCH, sizes_for
from labamp.design.spec import Board, Spec
from labamp.device.data import Device
from labamp.errors import InputError
from labamp.microstrip.line import line_properties, synthesize_width
from labamp.microstrip.ranges import cutoffs
from labamp.microstrip.substrate import Substrate


@dataclass(frozen=True)
class Frame:
    """The fixed parts of a board designed at `f`. `lead` keeps each network clear of the common pads."""

    f: float
    band: tuple[float, float]
    substrate: Substrate
    board: Board
    package: PackageName
    launch: Line
    lead: Line
    transistor: DeviceElement

    def wavelength(self, width: float) -> float:
        """The guided wavelength on a strip of this width."""
        eps_eff = line_properties(width, self.f, self.substrate.stackup).eps_eff
        return float(SPEED_OF_LIGHT / self.f / eps_eff**0.5)

    def circuit(self, elements: Iterable[Element]) -> Circuit:
        """These elements on the board."""
        return Circuit(
            elements=tuple(elements),
            substrate=self.substrate,
            via_diameter=self.board.min_drill,
            sweep=Sweep(start=self.band[0], stop=self.band[1], points=101),
        )

    def before_lead(self, gamma: complex) -> complex:
        """What a network must present for the transistor to see `gamma` through the lead line."""
        s = evaluate(self.circuit([self.lead]), self.f, noise=False).s[0]
        offset = gamma - s[1, 1]
        wanted = complex(offset / (s[0, 1] * s[1, 0] + s[0, 0] * offset))
        # The lead's own loss can ask for more than a passive network gives.
        return wanted if abs(wanted) < 0.999 else wanted * 0.999 / abs(wanted)

    def amplifier(self, before: Iterable[Element], after: Iterable[Element]) -> Circuit:
        """The transistor between two networks, each listed from its port. Their arms take opposite sides."""

        def placed(elements: Iterable[Element], side: Side) -> list[Element]:
            return [e.replace(name="", **({"side": side} if is_shunt(e) else {})) for e in elements]

        return self.circuit([*placed(before, "left"), self.transistor, *placed(after, "right")[::-1]])


def make_frame(device: Device, spec: Spec, f: float) -> Frame:
    """The frame for a specification. Raises `InputError` if the substrate has no usable 50 ohm line."""
    board, footprint = spec.board, spec.footprint
    width = round(synthesize_width(Z0, f, spec.substrate), 6)
    line = f"a 50 ohm line on this substrate is {format_quantity(width, 'm', 3)} wide"
    if width < board.min_width:
        raise InputError(f"{line}, which is below min_width. Use a thicker substrate, or lower min_width")
    if (cutoff := min(cutoffs(width, spec.substrate))) <= spec.band[1]:
        raise InputError(
            f"{line}, and is above cut-off: it has a second mode from {format_quantity(cutoff, 'Hz', 3)}. "
            "Use a thinner substrate"
        )
    lead_width = max(min(width, footprint.lead_width), board.min_width)
    past_ring = board.min_drill / 2 + ANNULAR_RING
    to_via = Line(width=lead_width, length=round(past_ring, 6))
    transistor = DeviceElement(
        data=device,
        footprint=footprint,
        common=() if board.vias_in_data else (to_via,),
        common_paths=footprint.common_paths,
    )
    lead = Line(width=lead_width, length=round(max(lead_width / 2, past_ring) + board.min_gap, 5))
    launch = Line(width=width, length=LAUNCH)
    return Frame(f, spec.band, spec.substrate, board, sizes_for(spec).package, launch, lead, transistor)
