"""A circuit with its specification, and every figure that follows from the two."""

from dataclasses import dataclass
from functools import cached_property

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part
from labamp.circuit.kernel import evaluate
from labamp.circuit.response import Response
from labamp.circuit.warnings import circuit_warnings
from labamp.design.bias import BiasPlan, plan_bias
from labamp.design.feeds import find_feeds
from labamp.design.limits import Margin, Worst, band_frequencies, connector_allowances, margins, worst_figures
from labamp.design.reach import explain_miss
from labamp.design.spec import Spec
from labamp.design.stability import Stability, check_stability
from labamp.device.data import Device
from labamp.errors import InputError

#: A note that starts with this is also a warning. It is one that cannot be derived from the circuit.
CAUTION = "Caution: "


@dataclass(frozen=True, eq=False)
class Amplifier:
    """A design. Its figures come from analysing `circuit` as it stands, so they follow any edit.

    `notes` say how it was arrived at. `alternatives` are other circuits for the same specification.
    """

    spec: Spec
    circuit: Circuit
    notes: tuple[str, ...] = ()
    alternatives: tuple["Amplifier", ...] = ()

    @property
    def device(self) -> Device:
        """The data of the first transistor."""
        if not self.circuit.devices:
            raise InputError("the circuit has no device, so it is not an amplifier")
        return self.circuit.devices[0].data

    @cached_property
    def response(self) -> Response:
        """The response across the band."""
        return evaluate(self.circuit, band_frequencies(self.spec))

    @cached_property
    def stability(self) -> Stability:
        """Stability over all the device's data."""
        return check_stability(self.circuit, self.spec.band)

    @cached_property
    def worst(self) -> Worst:
        """The worst figures in the band, and the lowest μ over all the data."""
        return worst_figures(self.response.s, self.response.nf_db, self.stability.worst_mu)

    @cached_property
    def margins(self) -> tuple[Margin, ...]:
        """Each limit in the band, at its worst frequency."""
        return margins(self.spec, self.response.f, self.response.s, self.response.nf_db)

    @cached_property
    def shortfalls(self) -> tuple[str, ...]:
        """A sentence for each limit that is missed, with its cause where the device's data show one."""
        missed = [margin for margin in self.margins if not margin.is_met]
        sentences = [f"{m.sentence} {explain_miss(m, self.circuit, self.spec)}".strip() for m in missed]
        return (*self.stability.shortfalls(self.spec.limits.min_mu), *sentences)

    @property
    def meets_spec(self) -> bool:
        """Whether it meets every limit and is stable over all the device's data."""
        return not self.shortfalls

    @cached_property
    def bias(self) -> BiasPlan | None:
        """The DC side; None when the specification gives no bias point or the circuit has no feeds."""
        return plan_bias(self.circuit, self.spec.bias)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Where data are missing or doubtful, or a model is out of its range."""
        found = [*circuit_warnings(self.circuit, self.response.f), *self.stability.warnings]
        if self.worst.gain_db < 0:
            found.append(
                f"The circuit does not amplify: its gain falls to {self.worst.gain_db:.1f} dB in the band."
            )
        found += [
            f"The {margin.label} clears its limit by {margin.margin:.2f} dB at the board's edges. Connectors "
            f"typically take {taken:.2f} dB at this frequency, so a measurement through them may miss it."
            for margin in self.margins
            if 0 <= margin.margin < (taken := connector_allowances(self.spec).get(margin.name, 0.0))
        ]
        found += [note.removeprefix(CAUTION) for note in self.notes if note.startswith(CAUTION)]
        if len(self.circuit.devices) > 1 and self.circuit.feeds:
            found.append(
                "The DC side is worked out for one device only: check each one's feeds and supplies."
            )
        elif not find_feeds(self.circuit) or (self.spec.bias is not None and self.bias is None):
            found.append(
                "The circuit has no bias feeds. Whatever you add for them changes its match and stability."
            )
        elif self.bias is None:
            found.append(
                "No bias point was given, so the DC side is not worked out: the supplies must cover the drops in "
                "the feeds' resistors, and a bipolar transistor's base needs its current limited. Add [bias] to "
                'the specification, with kind "fet", "bipolar", or "ic" for an amplifier IC that biases itself.'
            )
        return tuple(dict.fromkeys((*found, *(self.bias.warnings if self.bias else ()))))

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """What the prediction takes for granted."""
        grounding = (
            "The device's data include its ground vias, so none are added in the simulation."
            if self.spec.board.vias_in_data
            else "The device's data hold no ground vias. If they do, set vias_in_data, or they count twice."
        )
        generic = any(isinstance(e, Part) and e.package and e.data is None for e in self.circuit.walk())
        parts = (
            ["Parts without a maker's file have the typical parasitics of their package."] if generic else []
        )
        return (
            "The transistor runs at the bias point and temperature of its data, with small signals.",
            "Its data refer to the outer edges of its pads.",
            grounding,
            *parts,
            "Lines are bare copper over a solid ground plane, with no solder mask and no lid.",
            "Coupling between lines, radiation and the connectors themselves are not simulated.",
            "Source and load are 50 ohm, and passive parts are at 290 K.",
        )
