"""The specification file."""

from pathlib import Path

from labamp._files import StrPath, resolve_path
from labamp._records import from_table
from labamp._toml import format_table, read_table
from labamp.design.spec import Spec
from labamp.microstrip.substrate import PRESETS


def read_spec(path: StrPath) -> Spec:
    """A specification file. Its `device` becomes a path that works from the current folder."""
    folder = Path(path).parent
    spec = from_table(Spec, read_table(path), folder, str(path))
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
