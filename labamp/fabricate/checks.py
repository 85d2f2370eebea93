"""Whether a circuit can be made: widths, gaps, drills, spacing between RF lines, and DC paths."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Line, Stub
from labamp.design.spacing import FEEDBACK_SPACING, LINE_SPACING
from labamp.design.spec import Board
from labamp.fabricate.copper import undrawable
from labamp.fabricate.geometry import EPSILON, Box, Piece
from labamp.fabricate.layout import Layout, lay_out
from labamp.fabricate.nets import dc_violations
from labamp.fabricate.rules import CLOSE_RUN, MIN_LAUNCH, Violation, millimetres
from labamp.fabricate.terminals import is_behind


def check_layout(circuit: Circuit, board: Board) -> tuple[Violation, ...]:
    """Every rule that the circuit's board breaks, once for each set of elements. None: it passes."""
    if problems := undrawable(circuit) or tuple(_launches(circuit)):
        return problems
    layout = lay_out(circuit, board)
    found = (
        *_sizes(circuit, layout),
        *_edges(layout),
        *_gaps(layout),
        *_spacing(layout),
        *_open_ends(layout),
        *dc_violations(layout.copper, layout.supplies),
    )
    unique: dict[object, Violation] = {}
    for violation in found:
        key = violation if violation.rule == "dc" else (violation.rule, frozenset(violation.elements))
        unique.setdefault(key, violation)
    return tuple(unique.values())


def _launches(circuit: Circuit) -> Iterator[Violation]:
    for element, place in ((circuit.elements[0], "start"), (circuit.elements[-1], "end")):
        if not isinstance(element, Line) or element.length < MIN_LAUNCH - EPSILON:
            yield Violation(
                "launch",
                f"{element.name} cannot carry a connector's pin: {place} the circuit with a 50 ohm line at "
                f"least {millimetres(MIN_LAUNCH)} long.",
                (element.name,),
            )


def _sizes(circuit: Circuit, layout: Layout) -> Iterator[Violation]:
    board = layout.board
    widths = [(e.name, e.width) for e in circuit.walk() if isinstance(e, Line | Stub | Bend)]
    widths += [(p.element, min(p.box.size)) for p in layout.pieces if p.kind == "land"]
    for name, width in widths:
        if width < board.min_width - EPSILON:
            problem = f"is {millimetres(width)} wide, and min_width is {millimetres(board.min_width)}"
            yield Violation("width", f"The copper of {name} {problem}.", (name,))
    for via in layout.vias:
        if via.drill < board.min_drill - EPSILON:
            problem = f"has a {millimetres(via.drill)} drill, and min_drill is {millimetres(board.min_drill)}"
            yield Violation("drill", f"The via of {via.element} {problem}.", (via.element,))


def _edges(layout: Layout) -> Iterator[Violation]:
    for connector in layout.connectors:
        for piece in layout.pieces:
            if is_behind(piece.box, connector.port.pose):
                problem = f"reaches past the edge of the board at {connector.name}: turn it the other way"
                yield Violation("launch", f"{piece.element} {problem}.", (piece.element,))


def _pairs(pieces: Sequence[Piece], reach: float) -> Iterator[tuple[Piece, Piece]]:
    """The pairs whose boxes are within `reach` on both axes, by a sweep along x."""
    ordered = sorted(pieces, key=lambda piece: piece.box.x0)
    for index, a in enumerate(ordered):
        for b in ordered[index + 1 :]:
            if b.box.x0 > a.box.x1 + reach:
                break
            if b.box.y0 <= a.box.y1 + reach and a.box.y0 <= b.box.y1 + reach:
                yield a, b


def _facing(a: Box, b: Box) -> tuple[float, float]:
    """The gap between two boxes, and the length over which they face each other across it."""
    along, across = sorted(a.gaps(b))
    return across, max(-along, 0.0)


def _names(a: Piece, b: Piece) -> tuple[str, tuple[str, ...]]:
    if a.element == b.element:
        return f"Two pieces of {a.element}", (a.element,)
    return f"{a.element} and {b.element}", (a.element, b.element)


def _gaps(layout: Layout) -> Iterator[Violation]:
    limit = layout.board.min_gap
    for a, b in _pairs(layout.pieces, limit):
        distance = a.distance(b)
        if distance >= limit - EPSILON:
            continue
        if a.island == b.island and not _is_fault_in_joined_copper(a, b, layout):
            continue
        subject, names = _names(a, b)
        if distance < EPSILON:
            remedy = "lengthen the line between them, narrow one, or move one to the other side"
            yield Violation("overlap", f"{subject} overlap: {remedy}.", names)
        else:
            problem = f"are {millimetres(distance)} apart, and min_gap is {millimetres(limit)}"
            yield Violation("gap", f"{subject} {problem}.", names)


def _is_fault_in_joined_copper(a: Piece, b: Piece, layout: Layout) -> bool:
    """Whether two close pieces of one island touch where they should not, or leave too fine a slot."""
    if a.kind == "via" or b.kind == "via":
        # A ring spreads over the last of the copper that leads to it, but must keep clear of any other.
        via, other = (a, b) if a.kind == "via" else (b, a)
        return other not in takewhile(lambda p: via.distance(p) < layout.board.min_gap, _way_back(via))
    if a.follows is b or b.follows is a or not (a.is_rf or b.is_rf or a.kind == b.kind == "land"):
        return False
    gap, length = _facing(a.box, b.box)
    if gap < EPSILON:
        return length > EPSILON
    xs, ys = (sorted((a.box[i], a.box[i + 2], b.box[i], b.box[i + 2])) for i in (0, 1))
    slot = Box(xs[1], ys[1], xs[2], ys[2])
    filling = (piece.box.gaps(slot) for piece in layout.pieces if piece.box.overlaps(slot))
    return length - sum(x * y for x, y in filling) / gap > layout.board.min_gap


def _way_back(piece: Piece | None) -> Iterator[Piece]:
    while piece is not None:
        yield piece
        piece = piece.follows


def _are_unrelated(a: int, b: int, layout: Layout) -> bool:
    return a != b and frozenset((a, b)) not in layout.copper.neighbours


def _spacing(layout: Layout) -> Iterator[Violation]:
    """Coupling is not simulated, so unrelated lines may be close only for a short way."""
    height = layout.substrate.h
    close = defaultdict(list)
    for a, b in _pairs([piece for piece in layout.pieces if piece.is_rf], FEEDBACK_SPACING * height):
        needed = height * (LINE_SPACING if a.stage == b.stage else FEEDBACK_SPACING)
        gap, length = _facing(a.box, b.box)
        if gap < needed - EPSILON and length > 0 and _are_unrelated(a.run, b.run, layout):
            close[frozenset((a.run, b.run))].append((length, gap, needed, _names(a, b)))
    for stretches in close.values():
        total = sum(stretch[0] for stretch in stretches)
        _, gap, needed, (subject, names) = max(stretches)
        if total > CLOSE_RUN * height + EPSILON and gap > 0:
            yield Violation(
                "spacing",
                f"{subject} run side by side for {millimetres(total)}, {millimetres(gap)} apart, and would "
                f"couple: keep them {millimetres(needed)} apart.",
                names,
            )


def _open_ends(layout: Layout) -> Iterator[Violation]:
    """The field is strongest at an open end."""
    needed = LINE_SPACING * layout.substrate.h
    for end, width in layout.copper.open_ends:
        front = end.pose.box(needed, width)
        for piece in layout.pieces:
            if end.last and piece.is_rf and piece.box.overlaps(front):
                yield Violation(
                    "spacing",
                    f"The open end of {end.last.element} faces {piece.element}, and would couple: "
                    f"keep them {millimetres(needed)} apart.",
                    (end.last.element, piece.element),
                )
