"""design.json: what labamp remembers about a design folder."""

import json
from pathlib import Path
from typing import Any

from labamp._files import read_text
from labamp._json import format_json
from labamp._records import Record, from_table
from labamp._toml import FORMAT, refuse_newer
from labamp.errors import InputError

MANIFEST = "design.json"
MAX_JSON_BYTES = 64 * 2**20


class Manifest(Record):
    """`written` holds a digest of each file as labamp wrote it, which shows an edit by hand.

    `exported` likewise pairs each file of fab/ with its digest.
    `predicted_from` and `exported_from` are fingerprints of the design that the predictions and fab/ show.
    `reason` says why this revision follows the one before.
    """

    revision: int = 1
    reason: str = ""
    notes: tuple[str, ...] = ()
    alternatives: tuple[tuple[str, tuple[str, ...]], ...] = ()
    written: dict[str, str] = {}  # noqa: RUF012
    predicted_from: str = ""
    exported: tuple[tuple[str, str], ...] = ()
    exported_from: str = ""

    @property
    def text(self) -> str:
        """The content of the file."""
        return format_versioned(self.model_dump(mode="json"))


def read_manifest(folder: Path) -> Manifest:
    """A folder's manifest. A folder put together by hand has none, and gets an empty one."""
    path = folder / MANIFEST
    if not path.exists():
        return Manifest()
    table = read_versioned(path, "Delete it: the design itself is in the other files")
    return from_table(Manifest, table, folder, str(path))


def format_versioned(table: dict[str, Any]) -> str:
    """JSON text, headed by the format version."""
    return format_json({"format": FORMAT, **table}, indent=1) + "\n"


def read_versioned(path: Path, remedy: str) -> dict[str, Any]:
    """A JSON file of labamp's, less its `format` key."""
    text = read_text(path, MAX_JSON_BYTES)
    try:
        table = json.loads(text)
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict) or type(table.get("format")) is not int:
        raise InputError(f"{path} is damaged, or is not a file of labamp's. {remedy}")
    refuse_newer(table.pop("format"), path)
    return table
