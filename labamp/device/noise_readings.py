"""Noise figures read at known source reflections, and their CSV file."""

from dataclasses import dataclass

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, abs2, power_db
from labamp._files import StrPath, decode_text, read_bytes
from labamp._units import format_quantity
from labamp.device.csv_table import MAX_CSV_BYTES, Table, parse_csv
from labamp.device.data import NoiseFigureTrace
from labamp.device.interpolate import s_at
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import is_passive
from labamp.errors import InputError
from labamp.twoport.gains import available_gain

_GAMMA = r"(source)?(gamma|reflection|g|rho)?(s|src|source)?"
_IMPEDANCE = r"(source)?z(s|src|source)?"


def _part(whole: str, part: str) -> str:
    return f"{whole}({part})(of)?|({part})(of)?{whole}"


# What each column may be called, in lower case and without its unit, spaces or punctuation.
_COLUMNS = {
    "frequency": r"f|freq|frequency",
    "noise figure": r"(measured|total)?(nf|noisefig|noisefigure)(measured|total)?",
    "loss": r"(tuner)?(available)?loss(tuner)?",
    "insertion loss": r"(tuner)?(insertionloss|il)(tuner)?",
    "gain": r"tuner(available)?(gain|ga)|(available)?(gain|ga)tuner",
    "magnitude": _part(_GAMMA, "mag|magnitude|abs") + r"|(source)?(gamma|rho|reflection)(s|src|source)?|gs",
    "angle": _part(_GAMMA, "ang|angle|phase|arg") + r"|phi|theta",
    "real": _part(_GAMMA, "re|real"),
    "imaginary": _part(_GAMMA, "im|imag|imaginary"),
    "resistance": _part(_IMPEDANCE, "re|real") + r"|(source)?(rs?|resistance)",
    "reactance": _part(_IMPEDANCE, "im|imag|imaginary") + r"|(source)?(xs?|reactance)",
}
HEADER = "f_hz,gamma_mag,gamma_deg,nf_db,loss_db"


@dataclass(frozen=True, eq=False)
class NoiseReadings:
    """One reading an entry, in any order: at `f` in Hz, from a source of reflection `gamma` against 50 ohm.

    `nf_db` includes the tuner, and `loss_db` is the tuner's available loss, which is positive.
    """

    f: FloatArray
    gamma: ComplexArray
    nf_db: FloatArray
    loss_db: FloatArray | float = 0.0
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        try:
            given = np.array(self.f, float), np.array(self.gamma, complex), np.array(self.nf_db, float)
            columns = np.broadcast_arrays(*given, np.array(self.loss_db, float))
        except (TypeError, ValueError):
            raise InputError("f, gamma, nf_db and loss_db must be numbers, in arrays of one length") from None
        for name, column in zip(("f", "gamma", "nf_db", "loss_db"), columns, strict=True):
            object.__setattr__(self, name, column.flatten())
        if not self.f.size:
            raise InputError("there are no readings")
        for is_sound, rule in (
            (np.isfinite(self.f) & (self.f > 0), "the frequency must be above zero"),
            (np.abs(self.gamma) < 1, "a passive source has a reflection of magnitude below 1"),
            (np.abs(self.nf_db) < 100, "the noise figure must be a number below 100 dB"),
            (
                np.abs(np.asarray(self.loss_db) - 25) <= 25.1,
                "the tuner's loss is from 0 to 50 dB, not negative",
            ),
        ):
            if not is_sound.all():
                row = int(is_sound.argmin())
                raise InputError(f"reading {row + 1}, at {format_quantity(self.f[row], 'Hz')}: {rule}")


def tuner_readings(tuner: DeviceLike, trace: NoiseFigureTrace) -> NoiseReadings:
    """The readings of one state, from the tuner's S-parameters in it. Port 2 faces the device.

    From a matched noise source, Γs is the tuner's S22 and its available gain is |S21|²/(1 − |S22|²).
    """
    gamma, loss_db = tuner_state(tuner, trace.f)
    read = np.isfinite(trace.nf_db)
    return NoiseReadings(trace.f[read], gamma[read], trace.nf_db[read], loss_db[read], trace.warnings)


def tuner_state(tuner: DeviceLike, f: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """The source reflection that a tuner presents, and its available loss in dB."""
    data = load_device(tuner)
    s = s_at(data, f)
    gain = available_gain(s)
    if not (is_passive(data) and (gain > 0).all()):
        raise InputError(f"{data.name or 'that'} is no tuner: it must be passive, and pass a signal")
    return s[:, 1, 1], np.maximum(-power_db(gain), 0)


def read_noise_readings(path: StrPath) -> NoiseReadings:
    """A CSV file with columns for frequency, source reflection, noise figure and, optionally, tuner loss."""
    return parse_noise_readings(read_bytes(path, MAX_CSV_BYTES), str(path))


def parse_noise_readings(content: bytes, source: str = "The readings") -> NoiseReadings:
    """As `read_noise_readings`, from a file's content. Errors name `source`."""
    try:
        table = parse_csv(decode_text(content), _COLUMNS, example=HEADER)
        f, nf_db = table.frequencies("frequency"), table.decibels("noise figure")
        gamma = _reflections(table)
        return NoiseReadings(f, gamma, nf_db, *_losses(table, gamma))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def format_noise_readings(readings: NoiseReadings) -> str:
    """The text of a CSV file that `read_noise_readings` reads."""
    polar = np.abs(readings.gamma), np.angle(readings.gamma, deg=True)
    rows = np.column_stack([readings.f, *polar, readings.nf_db, readings.loss_db])
    return "\n".join([HEADER, *(",".join(f"{value:.12g}" for value in row) for row in rows)]) + "\n"


def _losses(table: Table, gamma: ComplexArray) -> tuple[FloatArray, tuple[str, ...]]:
    if "loss" in table or "gain" in table:
        return table.decibels("loss") if "loss" in table else -table.decibels("gain"), ()
    if "insertion loss" in table:
        return _from_insertion_loss(table.decibels("insertion loss"), gamma)
    unused = f" These columns were not used: {', '.join(table.unused)[:200]}." if table.unused else ""
    doubt = "The readings have no column loss_db, so they are taken to be corrected for the tuner's loss."
    return np.zeros(1), (doubt + unused,)


def _from_insertion_loss(loss_db: FloatArray, gamma: ComplexArray) -> tuple[FloatArray, tuple[str, ...]]:
    """1/|S21|² includes the mismatch 1/(1 − |Γs|²), which adds no noise. People also use the name without it."""
    available_db = loss_db + power_db(1 - abs2(gamma))
    if (available_db >= -0.1).all():
        return available_db, ("The tuner's insertion loss is read as |S21|, and its mismatch is taken out.",)
    return loss_db, (
        "The tuner's insertion loss is less than its mismatch alone, so it is read as the available loss.",
    )


def _reflections(table: Table) -> ComplexArray:
    if "magnitude" in table and "angle" in table:
        size, angle = table.numbers("magnitude"), table.numbers("angle")
        if table.unit("magnitude") == "db":
            size = 10 ** (np.minimum(size, 100) / 20)
        if (size < 0).any():
            raise InputError("a magnitude is negative. If the column is in dB, say so in its heading")
        return np.asarray(size * np.exp(1j * (angle if table.unit("angle") == "rad" else np.radians(angle))))
    if "real" in table and "imaginary" in table:
        return np.asarray(table.numbers("real") + 1j * table.numbers("imaginary"))
    if "resistance" in table and "reactance" in table:
        z = table.numbers("resistance") + 1j * table.numbers("reactance")
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray((z - Z0) / (z + Z0))
    raise InputError(
        "the source reflection needs two columns: gamma_mag and gamma_deg, gamma_re and gamma_im, or r_ohm "
        f"and x_ohm. The columns are: {', '.join(table.headings)[:200]}"
    )
