"""Where microstrip stops being one mode, and where each model stops being accurate.

Each `*_warnings` function gives sentences that name the range and not the element, so that a circuit
can list together all the elements that are past one limit. `f` is the highest frequency of interest.
"""

import math
from typing import NamedTuple

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT
from labamp._units import format_quantity
from labamp.microstrip.junctions import tee, tee_frequency_scale
from labamp.microstrip.line import MU_0, line_properties
from labamp.microstrip.substrate import Substrate

#: Limits on frequency times height, in Hz·m.
_DISPERSION_LIMIT = 0.1 * SPEED_OF_LIGHT
_BEND_LIMIT = 12e6
_VIA_LIMIT = 0.03 * SPEED_OF_LIGHT
#: Up to this share of `tee_frequency_scale`, and these turns, the tee's terms in f² are within 2 % of
#: Hammerstad's. The first to be passed is looked for on a sweep of frequency times height.
_TEE_SHARE, _TEE_TURNS = 0.7, 1.2
_TEE_SWEEP = np.geomspace(0.3e6, 60e6, 200)


class Cutoffs(NamedTuple):
    """The frequencies in Hz above which other modes travel. Air has no surface wave: infinity."""

    surface_wave: float
    transverse_resonance: float


def cutoffs(width: float, substrate: Substrate) -> Cutoffs:
    """The first surface wave, c/(4h·√(εr − 1)), and the transverse resonance, c/((2w + 0.8h)·√εr)."""
    er, h = substrate.er, substrate.h
    return Cutoffs(
        SPEED_OF_LIGHT / (4 * h * math.sqrt(er - 1)) if er > 1 else math.inf,
        SPEED_OF_LIGHT / ((2 * width + 0.8 * h) * math.sqrt(er)),
    )


def substrate_warnings(f_low: float, f_high: float, substrate: Substrate) -> list[str]:
    """The limits that every line on a substrate shares, between two frequencies."""
    found = []
    surface_wave = cutoffs(substrate.h, substrate).surface_wave
    if f_high >= surface_wave:
        found.append(
            f"The substrate carries a surface wave above {_hertz(surface_wave)}, which the models leave out. "
            "Use a thinner substrate."
        )
    if substrate.er > 18:
        found.append(f"The line model holds for er up to 18, and the substrate has {substrate.er:g}.")
    found += _above("line", f_high, _DISPERSION_LIMIT / substrate.h)
    if substrate.t > 0.2 * substrate.h:
        found.append("The line model holds for metal up to 0.2 times as thick as the substrate.")
    if substrate.t == 0 and substrate.resistivity > 0:
        found.append("Metal with no thickness is taken as lossless. Give t to include its loss.")
    three_skin_depths = 9 * substrate.resistivity / (math.pi * MU_0 * substrate.t**2) if substrate.t else 0
    if f_low < three_skin_depths:
        found.append(
            f"Below {_hertz(three_skin_depths)} the metal is under three skin depths thick, "
            "so it loses more than the model says."
        )
    return found


def line_warnings(width: float, f: float, substrate: Substrate) -> list[str]:
    """The limits of a line of this width. They also cover its open end, whose own range is wider."""
    found = _outside_widths("line", width, 0.1, 10, substrate)
    resonance = cutoffs(width, substrate).transverse_resonance
    if f >= resonance:
        found.append(
            f"A strip {format_quantity(width, 'm', 3)} wide resonates across its width above "
            f"{_hertz(resonance)}, which the models leave out. Use a narrower strip or a thinner substrate."
        )
    return found


def step_warnings(w1: float, w2: float) -> list[str]:
    """The limit of a step between two widths."""
    return ["The step model holds for widths up to 5 to 1."] if max(w1 / w2, w2 / w1) > 5 else []


def tee_warnings(wa: float, wb: float, ws: float, f: float, substrate: Substrate) -> list[str]:
    """The limits of a tee with main arms `wa` and `wb` wide, and a side arm `ws` wide."""
    stackup, sweep = substrate.stackup, _TEE_SWEEP / substrate.h
    a, b, arm = (line_properties(width, sweep, stackup) for width in (wa, wb, ws))
    junction = tee(wa, a, wb, b, ws, arm, sweep, stackup)
    is_levelled = sweep > _TEE_SHARE * tee_frequency_scale(a.z0, b.z0, arm.z0, stackup)
    is_levelled |= np.maximum(junction.turns_a, junction.turns_b) > _TEE_TURNS
    impedances = [line.z0[0] for line in (a, b, arm)]
    found = (
        ["The tee model holds for impedances up to 5 to 1."] if max(impedances) > 5 * min(impedances) else []
    )
    return found + _above("tee", f, float(sweep[is_levelled].min(initial=sweep[-1])), digits=2)


def bend_warnings(width: float, f: float, substrate: Substrate) -> list[str]:
    """The limits of a mitred bend."""
    found = _outside_widths("bend", width, 0.2, 6, substrate)
    if not 2.36 <= substrate.er <= 10.4:
        found.append(
            f"The bend model holds for er from 2.36 to 10.4, and the substrate has {substrate.er:g}."
        )
    return found + _above("bend", f, _BEND_LIMIT / substrate.h)


def via_warnings(f: float, substrate: Substrate) -> list[str]:
    """The limit of a via: it must be short against the wavelength."""
    return _above("via", f, _VIA_LIMIT / substrate.h)


def _outside_widths(model: str, width: float, low: float, high: float, substrate: Substrate) -> list[str]:
    if low <= round(width / substrate.h, 9) <= high:
        return []
    narrow, wide = (format_quantity(ratio * substrate.h, "m", 3) for ratio in (low, high))
    return [
        f"The {model} model holds for widths from {narrow} to {wide} here (w/h from {low:g} to {high:g})."
    ]


def _above(model: str, f: float, limit: float, digits: int = 3) -> list[str]:
    if f <= limit:
        return []
    return [f"The {model} model holds up to {_hertz(limit, digits)} here, and is a rough guide above that."]


def _hertz(f: float, digits: int = 3) -> str:
    return format_quantity(f, "Hz", digits)
