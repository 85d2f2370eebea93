"""Gerber X2 layers and an Excellon drill file. The origin is the lower left corner of the board."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence

from gerber_writer import Circle, DataLayer, Path, Rectangle

from labamp.fabricate.artwork import Artwork
from labamp.fabricate.geometry import Box, Point
from labamp.fabricate.labels import STROKE
from labamp.fabricate.shapes import to_mm

_PROFILE_PEN = 0.05


class _Layer:
    def __init__(self, function: str, origin: Point) -> None:
        # A mask's image is its openings, which Gerber calls negative.
        self._layer = DataLayer(function, negative=function.startswith("Soldermask"))
        self._origin = origin

    def _point(self, point: Point) -> Point:
        return to_mm(point[0] - self._origin[0]), to_mm(point[1] - self._origin[1])

    def _path(self, points: Sequence[Point]) -> Path:
        path = Path()
        path.moveto(self._point(points[0]))
        for point in points[1:]:
            path.lineto(self._point(point))
        return path

    def regions(self, outlines: Iterable[Sequence[Point]], function: str = "") -> "_Layer":
        for outline in outlines:
            self._layer.add_region(self._path((*outline, outline[0])), function)
        return self

    def strokes(self, lines: Iterable[Sequence[Point]], pen: float, function: str = "") -> "_Layer":
        for line in lines:
            self._layer.add_traces_path(self._path(line), pen, function)
        return self

    def pads(self, boxes: Iterable[Box], function: str = "", shape: str = "rectangle") -> "_Layer":
        for box in boxes:
            size_x, size_y = map(to_mm, box.size)
            master = Circle(size_x, function) if shape == "circle" else Rectangle(size_x, size_y, function)
            self._layer.add_pad(master, self._point(box.centre))
        return self

    def text(self) -> str:
        """With X2 attributes as commands, not comments, and no date: one board always gives one file."""
        text = re.sub(r"G04 #@! (TF\.CreationDate|TAShape).*\n", "", self._layer.dumps_gerber())
        text = text.replace("%MOMM*%", "G04 #@! TF.SameCoordinates,Original*\n%MOMM*%")
        return re.sub(r"G04 #@! (.*)\*", r"%\1*%", text) + "\n"


def gerber_files(art: Artwork, stem: str) -> dict[str, bytes]:
    """Every layer and the drill file, under KiCad's names, which board houses recognise."""
    origin = (art.bounds.x0, art.bounds.y0)
    rings, pads = [via.box for via in art.vias], [pad.box for pad in art.pads]
    lettering = (stroke for label in art.labels for stroke in label.strokes)
    layers = {
        "F_Cu.gtl": _Layer("Copper,L1,Top,Signal", origin)
        .regions(art.top, "Conductor")
        .pads(pads, "SMDPad,CuDef")
        .pads(rings, "ViaPad", "circle"),
        "B_Cu.gbl": _Layer("Copper,L2,Bot,Plane", origin)
        .regions(art.plane, "Conductor")
        .pads(rings, "ViaPad", "circle"),
        "F_Mask.gts": _Layer("Soldermask,Top", origin).regions(art.top_mask),
        "B_Mask.gbs": _Layer("Soldermask,Bot", origin).pads(art.bottom_mask),
        "F_Silkscreen.gto": _Layer("Legend,Top", origin).strokes(lettering, to_mm(STROKE)),
        "F_Paste.gtp": _Layer("Paste,Top", origin).pads(pad.box for pad in art.pads if pad.kind == "land"),
        "Edge_Cuts.gm1": _Layer("Profile,NP", origin).strokes(
            [(*art.edge, art.edge[0])], _PROFILE_PEN, "Profile"
        ),
    }
    files = {name: layer.text() for name, layer in layers.items()} | {"PTH.drl": _excellon(art, origin)}
    return {f"{stem}-{name}": text.encode("ascii") for name, text in files.items()}


def _excellon(art: Artwork, origin: Point) -> str:
    """In the XNC subset: every number has its decimal point, so no reader has to guess a format."""
    drills = sorted({to_mm(via.drill) for via in art.vias})
    lines = ["M48", "; #@! TF.FileFunction,Plated,1,2,PTH", ";TYPE=PLATED", "METRIC"]
    lines += [f"T{tool:02d}C{drill:.4f}" for tool, drill in enumerate(drills, 1)]
    lines += ["%", "G05"]
    for tool, drill in enumerate(drills, 1):
        centres = (via.box.centre for via in art.vias if to_mm(via.drill) == drill)
        lines.append(f"T{tool:02d}")
        lines += [f"X{to_mm(x - origin[0]):.4f}Y{to_mm(y - origin[1]):.4f}" for x, y in centres]
    return "\n".join([*lines, "M30", ""])


def zipped(files: Mapping[str, bytes]) -> bytes:
    """An archive for upload, with no dates in it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
