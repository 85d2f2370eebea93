"""Messages, tables, tiles and drawings. Text goes out as escaped HTML, so it is never read as markup."""

import base64
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

import streamlit as st

from labamp.dashboards.jobs import explain
from labamp.report import markup
from labamp.report.markup import Html, bullets, tag

Kind = Literal["pass", "fail", "warn", "info"]

#: No verdict rests on colour alone.
_MARKS: dict[Kind, str] = {"pass": "✔", "fail": "✘", "warn": "!", "info": "i"}


class Tile(NamedTuple):
    """A figure in large type, with a note under it. `passes` is None where nothing judges it."""

    label: str
    value: str
    note: str = ""
    passes: bool | None = None


def notice(kind: Kind, headline: str, items: Iterable[str] = (), *, numbered: bool = False) -> None:
    """A message in a box, with a list under it."""
    body = tag("div", tag("div", headline, kind="headline"), bullets(items, numbered=numbered))
    role = "alert" if kind == "fail" else "status"
    st.html(tag("div", tag("span", _MARKS[kind], kind="mark"), body, kind=f"notice {kind}", role=role))


@contextmanager
def guarded() -> Iterator[None]:
    """Show any error as a message at this place, and go on with the rest of the page."""
    try:
        yield
    except Exception as error:
        notice("fail", explain(error))


def warnings(sentences: Iterable[str]) -> None:
    """Each warning once; nothing if there are none."""
    unique = list(dict.fromkeys(sentences))
    if len(unique) == 1:
        notice("warn", unique[0])
    elif unique:
        notice("warn", f"{len(unique)} warnings", unique)


def say(*pieces: str, quiet: bool = False) -> None:
    """A paragraph."""
    st.html(tag("div", *pieces, kind="text quiet" if quiet else "text"))


def heading(text: str) -> None:
    """The heading of a part of a page."""
    st.html(tag("h3", text, kind="heading"))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Rows of text."""
    say(markup.table(header, rows))


def chip(text: str, kind: str = "") -> Html:
    """A short label, to go among other text."""
    return tag("span", text, kind=f"chip {kind}", title=text)


def tiles(figures: Iterable[Tile]) -> None:
    """A row of figures."""
    boxes = []
    for label, value, note, passes in figures:
        kind, mark = {True: ("pass", "✔ "), False: ("fail", "✘ "), None: ("", "")}[passes]
        lines = (tag("div", label, kind="label"), tag("div", value, kind="value"))
        boxes.append(
            tag("div", *lines, tag("div", mark + note, kind="note"), kind=f"tile {kind}", title=label)
        )
    st.html(tag("div", *boxes, kind="tiles"))


def decibels(value: float | None, unknown: str = "unknown") -> str:
    """A figure in dB, as text."""
    return unknown if value is None or math.isnan(value) else f"{value:.2f} dB".replace("inf", "∞")


def picture(svg: str, description: str, kind: str) -> None:
    """A drawing. As an image it can neither run nor style anything on the page.

    A "schematic" is a stencil for the colour of the text, so it follows the theme.
    """
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    stencil = {"style": f"mask-image: url({source})"} if kind.startswith("schematic") else {}
    image = tag("span", tag("img", src=source, alt=description), **stencil)
    st.html(tag("div", image, kind=f"picture {kind}"))


def literal(text: str) -> str:
    """Text for a widget's label, which Streamlit reads as Markdown. A word joiner breaks up links and codes."""
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"\\{mark[0]}\u2060", " ".join(text.split()))
