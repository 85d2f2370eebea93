"""The text of a Touchstone file, sorted into its header, comments and data rows."""

import re
from dataclasses import dataclass, field

from labamp._arrays import Z0
from labamp.errors import InputError

MAX_POINTS = 500_001

DECIMAL_COMMAS = "The decimal commas in the file were read as decimal points."

#: A line's number and its text.
Row = tuple[int, str]

_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_PARAMETERS, _FORMS = ("s", "y", "z", "h", "g"), ("ma", "db", "ri")
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_OPTION_NUMBER = re.compile(r"r?=?([+-]?[\d.,]+(?:e[+-]?\d+)?)(?:ohms?|ω)?")
_KEYWORDS = (
    "version",
    "number of ports",
    "two port data order",
    "number of frequencies",
    "number of noise frequencies",
    "reference",
    "matrix format",
)


@dataclass
class Options:
    """The option line, with the standard's default for each word that it leaves out."""

    unit: float = 1e9
    parameter: str = "s"
    form: str = "ma"
    resistance: tuple[float, float] = (Z0, Z0)


@dataclass
class Sections:
    """What a file holds. In version 1, which marks no sections, `network` holds the noise rows too."""

    options: Options | None = None
    keywords: dict[str, list[str]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    network: list[Row] = field(default_factory=list)
    noise: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def split_sections(text: str) -> Sections:
    """Sort the lines of a file. Raises `InputError`, naming the line, for a header that cannot be used."""
    if text.count("\n") > 4 * MAX_POINTS:
        raise InputError(f"it has more lines than the limit of {MAX_POINTS:,} frequencies allows")
    found = Sections()
    rows, section = found.network, ""
    for number, line in enumerate(text.split("\n"), 1):
        if "!" in line:
            line, _, comment = line.partition("!")
            if not line.strip():
                found.comments.append(comment.replace("\0", " ").strip())
        line = line.strip()
        if not line:
            continue
        if line[0] not in "#[" and not section:
            rows.append((number, line))
        elif keyword := _KEYWORD.match(line):
            name = " ".join(keyword[1].lower().replace("-", " ").split())
            if section == "begin information" and name != "end information":
                continue
            if name == "end":
                break
            section = name if name in ("reference", "begin information") else ""
            if name == "noise data":
                rows = found.noise
            elif name in _KEYWORDS:
                found.keywords[name] = keyword[2].lower().split()
            elif name not in ("network data", "begin information", "end information"):
                raise InputError(f"line {number}: the keyword [{keyword[1][:40]}] is not supported")
        elif section == "begin information":
            continue
        elif line[0] == "#":
            _take_options(found, line, number)
        elif section == "reference" and len(found.keywords[section]) < 2:
            found.keywords[section] += line.split()
        else:
            section = ""
            rows.append((number, line))
    return found


def read_resistances(words: list[str]) -> tuple[float, float]:
    """The reference of each port, from one value for both or one for each."""
    try:
        values = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        values = []
    if len(values) not in (1, 2) or not all(1e-6 <= value <= 1e9 for value in values):
        raise InputError(f'the reference must be a positive resistance in ohms, not "{" ".join(words)[:40]}"')
    return values[0], values[-1]


def _take_options(found: Sections, line: str, number: int) -> None:
    try:
        options = _read_options(line)
    except InputError as error:
        if found.options is None:
            raise InputError(f"line {number}: {error}") from None
        return
    if found.options is None:
        found.options = options
        if "," in line:
            found.warnings.append(DECIMAL_COMMAS)
    elif options != found.options:
        found.warnings.append(f"Line {number} is a second, different option line. The first one counts.")


def _read_options(line: str) -> Options:
    options, resistances, has_r = Options(), [], False
    words = line[1:].lower().split()
    for choices in (_UNITS, _PARAMETERS, _FORMS):
        if len(given := sorted(set(words) & set(choices))) > 1:
            raise InputError(f"the option line has both {given[0].upper()} and {given[1].upper()}. Keep one")
    for word in words:
        if word in _UNITS:
            options.unit = _UNITS[word]
        elif word in _PARAMETERS:
            options.parameter = word
        elif word in _FORMS:
            options.form = word
        elif word in ("r", "r=", "=", "ohm", "ohms", "ω"):
            has_r = True
        elif value := _OPTION_NUMBER.fullmatch(word):
            resistances.append(value[1])
        else:
            raise InputError(
                f'"{word[:40]}" does not belong in an option line such as "# GHz S MA R 50". '
                'A comment starts with "!"'
            )
    if has_r or resistances:
        options.resistance = read_resistances(resistances)
    return options
