"""labamp's TOML files: reading them as people write them, and their format version."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit

from labamp._files import StrPath, read_text
from labamp.errors import InputError

FORMAT = 1
MAX_TOML_BYTES = 2**20

# In double quotes TOML reads the "\n" of "data\new.s2p" as a line end, and refuses "C:\Users".
_PATH_VALUE = re.compile(r'(\b(?:file|device)\s*=\s*)"([^"\n]*\\[^"\n]*)"')
_SMART_QUOTES = re.compile(r"(?<=[=\[,])(\s*)[“”„]([^“”„\"\n]*)[“”]")


class NewerFormatError(InputError):
    """A file is from a later release, so it is neither read nor replaced."""


def refuse_newer(version: int, source: StrPath) -> None:
    """Raise `NewerFormatError` for a format that this release does not know."""
    if version > FORMAT:
        raise NewerFormatError(
            f"{source} has format {version}, from a newer labamp. This one reads up to format {FORMAT}: "
            "upgrade labamp to open it"
        )


def read_table(path: StrPath) -> dict[str, Any]:
    """The content of a TOML file, less its `format` key."""
    return parse_table(read_text(path, MAX_TOML_BYTES), str(path))


def parse_table(text: str, source: str) -> dict[str, Any]:
    """As `read_table`, from text. Errors name `source`."""
    text = _PATH_VALUE.sub(_with_forward_slashes, text)
    try:
        try:
            table = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            table = tomllib.loads(_SMART_QUOTES.sub(r'\1"\2"', text.replace("\u00a0", " ")))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}{_quote_line(text, str(error))}") from None
    version = table.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: format must be a whole number, such as {FORMAT}, not {version!r}")
    refuse_newer(version, source)
    return table


def format_table(table: Mapping[str, Any]) -> str:
    """TOML text, headed by the format version."""
    return tomlkit.dumps({"format": FORMAT, **table})


def _with_forward_slashes(match: re.Match[str]) -> str:
    path = match[2]
    is_escaped = "\\" not in path.replace("\\\\", "")
    return match[1] + '"' + path.replace("\\\\" if is_escaped else "\\", "/") + '"'


def _quote_line(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    lines = text.split("\n")
    line = lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    return (
        f". The line is: {line.strip()[:80]}. A value with a unit goes in quotes, and a bare number takes "
        "a decimal point"
    )
