"""The line calculator: everything about one microstrip line at one frequency."""

import math
from dataclasses import dataclass

from labamp._arrays import DB_PER_NEPER, SPEED_OF_LIGHT
from labamp._units import Unit, format_quantity, parse_quantity
from labamp.errors import InputError
from labamp.microstrip.junctions import open_end_extension
from labamp.microstrip.line import conductor_loss, line_properties, synthesize_width
from labamp.microstrip.ranges import cutoffs, line_warnings, substrate_warnings
from labamp.microstrip.substrate import Substrate, preset


@dataclass(frozen=True)
class LineCalculation:
    """A line at one frequency. Each name ends in its unit.

    `length_m`, `degrees`, `delay_s` and `loss_db` are None when no length was asked for.
    `open_end_m` is how much longer an open end makes the line look: cut an open stub shorter by that much.
    """

    f_hz: float
    width_m: float
    z0_ohm: float
    eps_eff: float
    wavelength_m: float
    open_end_m: float
    conductor_loss_db_per_m: float
    dielectric_loss_db_per_m: float
    loss_db_per_m: float
    surface_wave_cutoff_hz: float
    transverse_cutoff_hz: float
    length_m: float | None
    degrees: float | None
    delay_s: float | None
    loss_db: float | None
    warnings: tuple[str, ...]

    def rows(self) -> list[tuple[str, str]]:
        """Each figure's label, and its value as text with a unit."""
        rows = [
            ("Frequency", format_quantity(self.f_hz, "Hz", 6)),
            ("Width", format_quantity(self.width_m, "m")),
            ("Impedance", f"{self.z0_ohm:.2f} ohm"),
            ("Effective permittivity", f"{self.eps_eff:.4f}"),
            ("Guided wavelength", format_quantity(self.wavelength_m, "m", 5)),
            ("Quarter wave", format_quantity(self.wavelength_m / 4, "m", 5)),
        ]
        if self.length_m is not None and self.delay_s is not None:
            rows += [
                ("Length", format_quantity(self.length_m, "m", 5)),
                ("Electrical length", f"{self.degrees:.2f} degrees"),
                ("Delay", format_quantity(self.delay_s, "s")),
                ("Loss over the length", f"{self.loss_db:.4f} dB"),
            ]
        surface_wave = self.surface_wave_cutoff_hz
        return [
            *rows,
            ("Loss", f"{self.loss_db_per_m:.4g} dB/m"),
            ("Loss in the metal", f"{self.conductor_loss_db_per_m:.4g} dB/m"),
            ("Loss in the dielectric", f"{self.dielectric_loss_db_per_m:.4g} dB/m"),
            ("An open end adds", format_quantity(self.open_end_m, "m", 3)),
            (
                "Surface-wave cut-off",
                "none" if math.isinf(surface_wave) else format_quantity(surface_wave, "Hz"),
            ),
            ("Transverse cut-off", format_quantity(self.transverse_cutoff_hz, "Hz")),
        ]


def calculate_line(
    substrate: Substrate | str,
    f: float | str,
    *,
    width: float | str | None = None,
    z0: float | str | None = None,
    length: float | str | None = None,
    degrees: float | None = None,
) -> LineCalculation:
    """Analyse a `width`, or find the one for `z0`; with a `length` or `degrees`, find the other.

    Numbers are in SI units, and text carries its unit. `substrate` may be a preset's name.
    """
    board = preset(substrate) if isinstance(substrate, str) else substrate
    f_hz = _within("frequency", f, "Hz", 1, 1e12)
    if width is not None and z0 is None:
        width_m = _within("width", width, "m", 1e-6, 0.2)
    elif z0 is not None and width is None:
        width_m = synthesize_width(parse_quantity(z0, "ohm"), f_hz, board)
    else:
        raise InputError("give either a width, to find its impedance, or z0, to find its width")

    line = line_properties(width_m, f_hz, board.stackup)
    wavelength = SPEED_OF_LIGHT / (f_hz * math.sqrt(line.eps_eff))
    length_m = _length(length, degrees, wavelength)
    loss = DB_PER_NEPER * float(line.alpha)
    in_metal = DB_PER_NEPER * float(conductor_loss(width_m, line.z0, f_hz, board.stackup))
    limits = cutoffs(width_m, board)
    return LineCalculation(
        f_hz=f_hz,
        width_m=width_m,
        z0_ohm=float(line.z0),
        eps_eff=float(line.eps_eff),
        wavelength_m=wavelength,
        open_end_m=float(open_end_extension(width_m, line, board.stackup)),
        conductor_loss_db_per_m=in_metal,
        dielectric_loss_db_per_m=max(loss - in_metal, 0.0) if board.tan_d else 0.0,
        loss_db_per_m=loss,
        surface_wave_cutoff_hz=limits.surface_wave,
        transverse_cutoff_hz=limits.transverse_resonance,
        length_m=length_m,
        degrees=None if length_m is None else 360 * length_m / wavelength,
        delay_s=None if length_m is None else length_m / (wavelength * f_hz),
        loss_db=None if length_m is None else loss * length_m,
        warnings=(*substrate_warnings(f_hz, f_hz, board), *line_warnings(width_m, f_hz, board)),
    )


def _length(length: float | str | None, degrees: float | None, wavelength: float) -> float | None:
    if degrees is None:
        return None if length is None else _within("length", length, "m", 0, 100)
    if length is not None:
        raise InputError("give either a length or degrees, not both")
    if not 0 <= degrees <= 1e6:
        raise InputError(f"degrees must be from 0 to a million, not {degrees:g}")
    return wavelength * degrees / 360


def _within(what: str, value: float | str, unit: Unit, low: float, high: float) -> float:
    number = parse_quantity(value, unit)
    if not low <= number <= high:
        ends = " to ".join(format_quantity(end, unit) for end in (low, high))
        raise InputError(f"the {what} must be from {ends}, not {value}")
    return number
