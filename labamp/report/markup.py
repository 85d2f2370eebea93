"""Pieces of an HTML page. Text is escaped unless it is already `Html`, so users' text stays text."""

import html
import importlib.util
import json
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from labamp._json import plain
from labamp.errors import LabampError
from labamp.report.style import Figure


class Html(str):
    """Markup that is safe as it stands."""


def join(*pieces: str) -> Html:
    """Pieces in a row, each escaped unless it is `Html`."""
    return Html("".join(piece if isinstance(piece, Html) else html.escape(piece) for piece in pieces))


def tag(name: str, *pieces: str, kind: str = "", **attributes: str) -> Html:
    """An element around some pieces. `kind` is its class."""
    named = ({"class": kind} if kind else {}) | attributes
    written = "".join(f' {key}="{html.escape(value)}"' for key, value in named.items())
    return Html(f"<{name}{written}>{join(*pieces)}</{name}>")


def bullets(items: Iterable[str], *, kind: str = "", numbered: bool = False) -> Html:
    """A list with each item once; nothing if there are none."""
    rows = [tag("li", item) for item in dict.fromkeys(items)]
    return tag("ol" if numbered else "ul", *rows, kind=kind) if rows else Html()


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """A table that scrolls sideways on a narrow screen."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), kind="scroll")


def plots(figures: Iterable[Figure]) -> Html:
    """Figures side by side, as far as they fit. The page's script draws each from the JSON inside it."""
    boxes = []
    for figure in figures:
        # Without "<", no text can close the script element or open a comment in it.
        data = json.dumps(figure, separators=(",", ":"), default=plain).replace("<", "\\u003c")
        script = tag("script", Html(data), type="application/json")
        boxes.append(tag("div", script, kind="plot", style=f"height:{figure['layout']['height']}px"))
    return tag("div", *boxes, kind="plots")


def document(title: str, *body: str) -> str:
    """A whole page, with its styles and plotly's script inside it, so that it opens with no network."""
    package = files("labamp.report")
    parts = {
        "title": join(title),
        "style": package.joinpath("page.css").read_text(encoding="utf-8"),
        "body": join(*body),
        "plotly": _plotly_script(),
    }
    # The template is cut at its marks first, so a mark inside a user's text is never filled.
    pieces = package.joinpath("page.html").read_text(encoding="utf-8").split("@@")
    return "".join(parts[piece] if n % 2 else piece for n, piece in enumerate(pieces))


def _plotly_script() -> str:
    """plotly.js as the installed package ships it, read without importing the package."""
    found = importlib.util.find_spec("plotly")
    if found is None or found.origin is None:
        raise LabampError("plotly is not installed, and pages need it. Run: pip install plotly")
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
