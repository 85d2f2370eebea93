"""What the numbers of a Touchstone file mean, by its option line and keywords."""

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.device.data import NoiseTable
from labamp.device.quality import BLANK, list_frequencies
from labamp.device.touchstone_rows import (
    NETWORK_COLUMNS,
    NOISE_COLUMNS,
    join_wrapped,
    read_table,
    split_noise,
)
from labamp.device.touchstone_text import Options, Row, Sections, read_resistances
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters

# A normalised Rn above the first, in every row, hardly goes with an NFmin below the second.
_LARGEST_LIKELY_RN, _LOW_NOISE_DB = 3.0, 3.0


def read_data(found: Sections) -> tuple[FloatArray, ComplexArray, tuple[float, float], NoiseTable | None]:
    """A file's frequencies, S-parameters, references and noise. Doubts are added to `found.warnings`."""
    keywords, warnings, options = found.keywords, found.warnings, found.options or Options()
    is_version_2 = _is_version_2(keywords)
    if not found.network:
        raise InputError("there is no data in the file: it is empty, or has only a header")
    if found.options is None:
        warnings.append("The file has no option line, so GHz, S, MA and 50 ohm are assumed.")
    order = _column_order(keywords, is_version_2)
    columns = 1 + 2 * len(set(order))
    declared = _declared(keywords, "Number of Frequencies")
    is_wrapped = declared is not None and len(found.network) > declared
    rows, noise_rows = join_wrapped(found.network, columns, anywhere=is_wrapped), found.noise
    if not noise_rows and columns == NETWORK_COLUMNS:
        rows, noise_rows = split_noise(rows)
    table = read_table(rows, columns, options, warnings)
    _check_count(keywords, "Number of Frequencies", rows)
    _check_count(keywords, "Number of Noise Frequencies", noise_rows)
    z0 = read_resistances(keywords["reference"]) if "reference" in keywords else options.resistance
    matrix = _complex(table[:, 1::2], table[:, 2::2], options.form)[:, order].reshape(-1, 2, 2)
    s = _to_s(matrix, options.parameter, z0 if is_version_2 else (1.0, 1.0))
    noise = None
    if noise_rows:
        noise = _noise(
            read_table(noise_rows, NOISE_COLUMNS, options, warnings), options, is_version_2, warnings
        )
    f, s = _without_empty_rows(table[:, 0], s, warnings)
    return f, s, z0, noise


def _noise(table: FloatArray, options: Options, is_version_2: bool, warnings: list[str]) -> NoiseTable:
    """[Reference] does not reach the noise data: they refer to the option line's R."""
    (f, nfmin_db, size, angle, rn), r = table.T, options.resistance[0]
    if size.min() < -0.01:
        warnings.append(
            "The noise data give Γopt a negative magnitude. They are read as magnitude and angle, as Touchstone "
            "has it even in a DB or RI file: check that they are."
        )
    if not is_version_2 and rn.min() > _LARGEST_LIKELY_RN and nfmin_db.max() < _LOW_NOISE_DB:
        warnings.append(
            f"Rn is read as {rn.min() * r:.0f} ohm or more, which is unlikely with so low an NFmin. In "
            f"Touchstone 1 the last noise column is Rn over {r:g} ohm: check that it is not in ohms."
        )
    return NoiseTable(f, NoiseParameters(nfmin_db, _complex(size, angle), rn if is_version_2 else rn * r, r))


def _without_empty_rows(
    f: FloatArray, s: ComplexArray, warnings: list[str]
) -> tuple[FloatArray, ComplexArray]:
    """An amplifying part's rows of nothing but placeholders, as for DC, would look matched and stable."""
    if not (np.abs(s[:, 0, 0]) <= BLANK).any() or np.abs(s[:, 1, 0]).max() <= 1:
        return f, s
    is_empty = (np.abs(s) <= BLANK).all(axis=(1, 2))
    if is_empty.any():
        warnings.append(
            f"At {list_frequencies(f[is_empty])} all four S-parameters are 0 or -200 dB, so they are taken "
            "as not measured and left out."
        )
    return f[~is_empty], s[~is_empty]


def _is_version_2(keywords: dict[str, list[str]]) -> bool:
    version = "".join(keywords.get("version", "1"))
    if version.partition(".")[0] not in ("1", "2"):
        raise InputError(f'Touchstone version "{version[:20]}" is not supported: save it as version 1 or 2')
    if keywords and "version" not in keywords:
        raise InputError(
            "it has keywords of Touchstone 2 but no [Version] line: add [Version] 2.0 at the top"
        )
    ports = "".join(keywords.get("number of ports", "2"))
    if ports != "2":
        raise InputError(f"it holds {ports[:20]}-port data, and a 2-port file is needed")
    return version.startswith("2")


def _column_order(keywords: dict[str, list[str]], is_version_2: bool) -> list[int]:
    """Which pair of columns holds N11, N12, N21 and N22."""
    shape = "".join(keywords.get("matrix format", "full"))
    if shape in ("lower", "upper"):
        return [0, 1, 1, 2]
    if shape != "full":
        raise InputError(f'[Matrix Format] must be Full, Lower or Upper, not "{shape[:20]}"')
    order = "".join(keywords.get("two port data order", "" if is_version_2 else "21_12"))
    if order not in ("12_21", "21_12"):
        raise InputError("[Two-Port Data Order] must be given as 21_12 or 12_21, to tell S21 from S12")
    return [0, 1, 2, 3] if order == "12_21" else [0, 2, 1, 3]


def _declared(keywords: dict[str, list[str]], keyword: str) -> int | None:
    if keyword.lower() not in keywords:
        return None
    count = "".join(keywords[keyword.lower()])
    if not (count.isdecimal() and len(count) < 20):
        raise InputError(f'[{keyword}] must be a whole number, not "{count[:20]}"')
    return int(count)


def _check_count(keywords: dict[str, list[str]], keyword: str, rows: list[Row]) -> None:
    declared = _declared(keywords, keyword)
    if declared is not None and declared != len(rows):
        relation = "fewer" if len(rows) < declared else "more"
        raise InputError(f"it has {relation} rows ({len(rows)}) than [{keyword}] declares ({declared})")


def _complex(first: FloatArray, second: FloatArray, form: str = "ma") -> ComplexArray:
    if form == "ri":
        return np.asarray(first + 1j * second)
    return np.asarray((10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second)))


def _to_s(matrix: ComplexArray, parameter: str, r: tuple[float, float]) -> ComplexArray:
    """S = D·(N + 1)⁻¹·(N − 1) for a normalised matrix N.

    D is +1 at a port where N gives the voltage from the current, as Z does, and −1 where it is the reverse.
    """
    if parameter == "s":
        return matrix
    sign = np.array({"z": (1, 1), "y": (-1, -1), "h": (1, -1), "g": (-1, 1)}[parameter])
    scale = np.array(r) ** (-sign / 2)
    normalised = matrix * np.outer(scale, scale)
    try:
        return np.asarray(sign[:, None] * np.linalg.solve(normalised + np.eye(2), normalised - np.eye(2)))
    except np.linalg.LinAlgError:
        raise InputError(f"its {parameter.upper()}-parameters have no finite S-parameters") from None
