"""Widgets whose values live in the open folder's settings, so that they outlast the page and the server.

A field that the user has not touched follows its default.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import streamlit as st
from streamlit.typing import UploadedFile

from labamp._records import Record
from labamp._units import parse_decimal
from labamp.dashboards.display import notice
from labamp.dashboards.jobs import explain
from labamp.dashboards.station import station
from labamp.errors import InputError
from labamp.twoport.text import polar

T = TypeVar("T")
_FOLDER = "folder-shown"


def shows_another_folder() -> bool:
    """Whether another folder has been opened, perhaps in another tab, since this tab was drawn."""
    return bool(st.session_state.get(_FOLDER, station().work.folder) != station().work.folder)


def adopt_folder() -> None:
    """Have this tab show the open folder. What its widgets hold of another one is dropped."""
    if shows_another_folder():
        st.session_state.clear()
    st.session_state[_FOLDER] = station().work.folder


def show_value(key: str, value: object, group: str = "settings") -> None:
    """Have the widget of this key show a value. Call it just before the widget."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    _shown(group)[key] = value


def take_changes(group: str = "settings") -> dict[str, Any]:
    """What the user has changed in a group of widgets since this tab showed them."""
    if shows_another_folder():
        return {}
    state, shown = st.session_state, _shown(group)
    changes = {key: state[key] for key, value in shown.items() if key in state and state[key] != value}
    shown.update(changes)
    return changes


def setting(key: str, default: T) -> T:
    """A setting's value, or its default if it has none of that type."""
    value = station().work.settings.get(key, default)
    return value if isinstance(value, type(default)) else default


def text(label: str, key: str, default: str = "", **options: Any) -> str:
    """A line of text, without the spaces round it."""
    show_value(key, setting(key, default))
    return str(st.text_input(label, key=key, autocomplete="off", **options)).strip()


def check(label: str, key: str, default: bool = False, **options: Any) -> bool:
    """A check box."""
    show_value(key, setting(key, default))
    return st.checkbox(label, key=key, **options)


def select(
    label: str, key: str, choices: Mapping[str, str], default: str | None = None, **options: Any
) -> str:
    """One key of `choices`, from a list of their values."""
    show_value(key, _chosen(key, choices, default))
    return str(st.selectbox(label, list(choices), format_func=choices.__getitem__, key=key, **options))


def switch(label: str, key: str, choices: Sequence[str], default: str | None = None, **options: Any) -> str:
    """One of a few words, side by side."""
    show_value(key, _chosen(key, choices, default))
    options = {"label_visibility": "collapsed"} | options
    return str(st.segmented_control(label, choices, required=True, key=key, **options))


def grid(columns: int) -> AbstractContextManager[object]:
    """Fields in so many columns."""
    return st.grid(columns, min_column_width=60, vertical_alignment="bottom")


def number(written: str, what: str, unit: str = "") -> float | None:
    """The number in a field's text, which may end in `unit`; None if it is empty."""
    try:
        return float(parse_decimal(written.lower().removesuffix(unit.lower()))) if written else None
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def count(written: str, what: str) -> int | None:
    """The whole number in a field's text; None if it is empty."""
    value = number(written, what)
    if value is not None and not value.is_integer():
        raise InputError(f'{what}: "{written}" is not a whole number')
    return None if value is None else int(value)


def texts(record: Record) -> dict[str, str]:
    """A record's fields as a user would type them."""
    return {
        key: "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
        for key, value in record.model_dump(mode="json").items()
    }


def stated(entries: Mapping[str, str]) -> dict[str, str]:
    """The fields that are not empty."""
    return {key: written for key, written in entries.items() if written}


def reflection_text(gamma: complex) -> str:
    """A reflection as a user would type it."""
    return polar(gamma).replace("∠", "@").removesuffix("°")


def uploads(label: str, key: str, take: Callable[[UploadedFile], object], **options: Any) -> None:
    """A place to drop files. Each is taken once, and one that is refused stops no other."""
    turn = st.session_state.get(f"{key}-turn", 0)
    dropped = st.file_uploader(label, key=f"{key}-{turn}", **options)
    if dropped:
        errors = []
        for file in dropped if isinstance(dropped, list) else [dropped]:
            try:
                take(file)
            except Exception as error:
                errors.append(explain(error))
        st.session_state.update({f"{key}-turn": turn + 1, f"{key}-errors": errors})
        st.rerun()
    for message in st.session_state.pop(f"{key}-errors", ()):
        notice("fail", message)


def _shown(group: str) -> dict[str, object]:
    shown: dict[str, object] = st.session_state.setdefault(f"shown-{group}", {})
    return shown


def _chosen(key: str, choices: Sequence[str] | Mapping[str, str], default: str | None) -> str:
    fallback = default if default is not None and default in choices else next(iter(choices))
    value = setting(key, fallback)
    return value if value in choices else fallback
