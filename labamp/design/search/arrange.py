"""Fitting a draft onto a board: folded feeds, room beside the connectors, the DC resistors and the names."""

import itertools
import math

from labamp.circuit.circuit import Circuit, map_elements
from labamp.circuit.elements import Bend, Branch, Element, Line, Part, Side, Stub, children, is_shunt
from labamp.circuit.packages import PACKAGES, PackageName
from labamp.design.feeds import DERATING, base_resistor, find_feeds, spare_resistance
from labamp.design.search.draft import Draft, Port, Range
from labamp.design.search.sizes import LAUNCH, Sizes, on_grid
from labamp.design.spec import Bias
from labamp.design.standard_values import nearest_standard

_PORTS: tuple[Port, Port] = ("in", "out")
#: A longer feed is folded. Its first leg clears the connector's ground pads, and its last stays free to tune.
_FOLD_ABOVE, _FIRST_LEG, _LONGEST_RUN, _TAIL = 16e-3, 6e-3, 12e-3, Range(1e-3, 4e-3)
_PAD_NAMES = {None: ("VG/VB", "VD/VC"), "fet": ("VG", "VD"), "bipolar": ("VB", "VC"), "ic": ("", "VCC")}
_MOST_DROPPERS = 3


def arranged(draft: Draft, sizes: Sizes) -> Draft:
    """The draft with its long feeds folded, and its launch lines long enough to leave the feeds room."""
    for port in _PORTS if sizes.feeds_input else _PORTS[1:]:
        circuit = draft.circuit
        feed, room = circuit.element(f"{port}_supply"), _room_toward_port(circuit, port)
        assert isinstance(feed, Branch)
        # The feed's shunt arms point at the connector's ground pads, which end 1 mm short of the launch line.
        arms = [element for element in feed.elements if is_shunt(element)]
        lack = (
            max(_extent(arm) + (sizes.spacing if isinstance(arm, Stub) else 0.5e-3) for arm in arms)
            - room
            - 0.7e-3
        )
        if lack > 0:
            draft = draft.with_fixed({f"{port}_launch.length": round(LAUNCH + lack, 4)})
        line = feed.elements[0]
        if isinstance(line, Line) and line.length > _FOLD_ABOVE and f"{line.name}.length" in draft.ranges:
            draft = _with_fold(draft, line, min(room + LAUNCH / 2, _LONGEST_RUN), sizes)
    return draft


def with_dropping_resistors(circuit: Circuit, bias: Bias | None, sizes: Sizes) -> Circuit:
    """The circuit with the resistors that set the bias point, between each bypass capacitor and its pad."""
    if bias is None:
        return circuit
    feeds = find_feeds(circuit)
    resistors = {"out_supply": _droppers(spare_resistance(bias, feeds[-1]), bias.current, sizes.package)}
    if bias.kind == "bipolar" and (value := base_resistor(bias, *feeds)):
        resistors["in_supply"] = [Part(type="resistor", value=value, package=sizes.package)]
    link = Line(
        width=max(PACKAGES[sizes.package].pad_width, sizes.thinnest), length=max(0.6e-3, sizes.shortest)
    )

    def extended(element: Element) -> Element:
        added = [piece for resistor in resistors.get(element.name, ()) for piece in (link, resistor)]
        named = (piece.replace(name=f"{element.name}_dc{number}") for number, piece in enumerate(added))
        return element.replace(elements=(*children(element), *named)) if added else element

    return circuit.mapped(extended)


def with_designators(circuit: Circuit, bias: Bias | None) -> Circuit:
    """The circuit with names as on a schematic, such as C1 and TL2, in place of the elements' roles."""
    pads = dict(zip(("in_supply", "out_supply"), _PAD_NAMES[bias.kind if bias else None], strict=True))
    elements = map_elements(circuit.elements, lambda e: e.model_copy(update={"name": pads.get(e.name, "")}))
    return circuit.replace(elements=elements)


def _with_fold(draft: Draft, line: Line, longest_run: float, sizes: Sizes) -> Draft:
    """The line as a serpentine that steps away from the main path, with its runs toward the port."""
    first, rise = max(_FIRST_LEG, sizes.spacing + sizes.widest / 2), on_grid(sizes.spacing)
    tail = (_TAIL.low + _TAIL.high) / 2
    # A mitred bend is worth about half its width of line.
    to_fold, per_turn = line.length - first - tail + rise, 2 * (rise + line.width)
    turns = math.ceil(to_fold / (2 * longest_run + per_turn))
    run = on_grid((to_fold / turns - per_turn) / 2)
    if run < 2 * sizes.spacing:
        return draft
    turning: tuple[Side, ...] = ("left", "right", "right", "left")
    lengths = [on_grid(first), *[run, rise] * (2 * turns)][:-1]
    pieces: list[Element] = []
    for number, (length, turn) in enumerate(zip(lengths, itertools.cycle(turning))):
        pieces.append(Line(name=f"{line.name}_leg{number}", width=line.width, length=length))
        pieces.append(Bend(name=f"{line.name}_bend{number}", width=line.width, turn=turn))
    pieces.append(line.replace(length=tail))

    def folded(element: Element) -> Element:
        if isinstance(element, Branch) and element.elements[0].name == line.name:
            return element.replace(elements=(*pieces, *element.elements[1:]))
        return element

    return Draft(draft.topology, draft.circuit.mapped(folded), {**draft.ranges, f"{line.name}.length": _TAIL})


def _room_toward_port(circuit: Circuit, port: Port) -> float:
    """The length of the main path between a feed and its port's launch line."""
    names = [element.name for element in circuit.elements]
    first, last = sorted(names.index(f"{port}_{role}") for role in ("supply", "launch"))
    return sum(_along_path(element) for element in circuit.elements[first + 1 : last])


def _along_path(element: Element) -> float:
    if isinstance(element, Branch):
        element = element.elements[0]
    elif not is_shunt(element):
        return _extent(element)
    if isinstance(element, Part):
        return PACKAGES[element.package].pad_width if element.package else 0.0
    return element.width if isinstance(element, Line | Stub) else 0.0


def _extent(element: Element) -> float:
    """How long a line or a part is."""
    if isinstance(element, Part) and element.package:
        package = PACKAGES[element.package]
        return 2 * package.pad_length + package.gap
    return element.length if isinstance(element, Line | Stub) else 0.0


def _droppers(resistance: float, current: float, smallest: PackageName) -> list[Part]:
    """The fewest and smallest equal resistors that make up a resistance and stay cool; none if too many would."""
    packages = list(PACKAGES)[list(PACKAGES).index(smallest) :]
    for count, package in itertools.product(range(1, _MOST_DROPPERS + 1), packages):
        value = nearest_standard("resistor", resistance / count)
        if resistance >= count and value * current**2 <= DERATING * PACKAGES[package].resistor_power:
            return [Part(type="resistor", value=value, package=package)] * count
    return []
