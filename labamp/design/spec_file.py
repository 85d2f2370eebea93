"""The specification file."""

from collections.abc import Mapping
from pathlib import Path

from labamp._files import StrPath, resolve_path
from labamp._records import from_table
from labamp._toml import format_table, read_table
from labamp.design.spec import Spec
from labamp.microstrip.substrate import PRESETS, preset


def read_spec(path: StrPath) -> Spec:
    """A specification file. Its `device` becomes a path that works from the current folder."""
    return read_spec_with(path, {})


def read_spec_with(path: StrPath | None, changes: Mapping[str, object]) -> Spec:
    """A specification file, or none, with some keys changed. A key such as "bias.current" lies in a table."""
    table, folder = ({}, Path()) if path is None else (read_table(path), Path(path).parent)
    for key, value in changes.items():
        name, _, inner = key.partition(".")
        before = table.get(name, {})
        if inner and name == "substrate" and not isinstance(before, dict):
            before = preset(str(before)).model_dump(mode="json", exclude={"name"}, exclude_none=True)
        table[name] = {**(before if isinstance(before, dict) else {}), inner: value} if inner else value
    sources = [*([] if path is None else [str(path)]), *(["the command line"] if changes else [])]
    spec = from_table(Spec, table, folder, " or ".join(sources))
    if spec.device is None:
        return spec
    return spec.model_copy(update={"device": resolve_path(spec.device, folder).as_posix()})


def format_spec(spec: Spec) -> str:
    """The text of a specification file that reads back exactly.

    Limits and tolerances are written out even at their defaults, so that the file keeps its meaning.
    """
    always = {"goal", "band", "method", "substrate", "limits", "board", "tolerances"}
    stated = spec.model_dump(mode="json", exclude_none=True, include=always)
    changed = spec.model_dump(mode="json", exclude_defaults=True)
    table = {key: (changed | stated)[key] for key in Spec.model_fields if key in changed or key in stated}
    if PRESETS.get(spec.substrate.name) == spec.substrate:
        table["substrate"] = spec.substrate.name
    return format_table(table)
