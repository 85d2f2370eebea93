"""A fixture's two halves, from measurements of standards: a 2x-thru, or thru, reflect and line."""

import warnings
from typing import Any, Literal

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.device.data import Device
from labamp.device.fixture import Fixture
from labamp.device.interpolate import covers, s_at
from labamp.device.load import DeviceLike, load_device
from labamp.device.network import to_network
from labamp.device.quality import is_passive, list_frequencies, unmeasured
from labamp.device.thru_split import continuous_root, split_in_time
from labamp.errors import InputError
from labamp.twoport.cascade import assemble, cascade
from labamp.twoport.stability import reverse

_FEWEST_THRU_POINTS = 10
_TOLERABLE_UNCERTAINTY = 0.01
# TRL is ill-conditioned where the line is within this many degrees of a whole number of half waves.
_USUAL_MARGIN, _LEAST_MARGIN = 20, 3


def split_thru(thru: DeviceLike) -> Fixture:
    """The halves of a 2x-thru: the fixture's two halves joined, with no device between them.

    The halves must be equally long, with plain line where they meet. They carry a warning where the thru is
    too short, or its sweep too narrow, to say which half a reflection belongs to.
    """
    data = _load_standard(thru, "thru")
    f = data.f[data.f > 0]
    if len(f) < _FEWEST_THRU_POINTS:
        raise InputError(f"a 2x-thru needs at least {_FEWEST_THRU_POINTS} frequencies")
    s = s_at(data, f)
    halves, doubts = split_in_time(f, s), []
    if (imbalance := np.abs(s[:, 0, 0] - s[:, 1, 1]).max()) > 2 * _TOLERABLE_UNCERTAINTY:
        doubts.append(
            f"The 2x-thru's ends differ by up to {imbalance:.2f} in reflection, so its halves may differ in "
            "length too. That would turn S11 one way and S22 the other. TRL needs no equal halves."
        )
    if (is_vague := halves.uncertainty > _TOLERABLE_UNCERTAINTY).any():
        doubts.append(
            f"At {list_frequencies(f[is_vague])} the 2x-thru leaves the fixture's reflections uncertain by up "
            f"to {halves.uncertainty.max():.2f}. Sweep it more widely, make it longer, or use TRL."
        )
    if not halves.is_referred:
        doubts.append(
            "The 2x-thru's sweep starts too high to show the impedance of its line, so that is taken to be "
            "50 ohm."
        )
    return _halves(f, halves.before, halves.after, "2x-thru", doubts)


def solve_trl(
    thru: DeviceLike, reflect: DeviceLike, *lines: DeviceLike, reflect_is: Literal["short", "open"] = "short"
) -> Fixture:
    """The halves of a fixture, from its thru, reflect and line standards, measured on a calibrated analyzer.

    The reference planes are at the middle of the thru, and the lines are taken to be 50 ohm. At each
    frequency the line nearest to a quarter wave longer than the thru is used.
    """
    if not lines:
        raise InputError("TRL needs at least one line standard")
    if reflect_is not in ("short", "open"):
        raise InputError(f'the reflect standard is "short" or "open", not "{reflect_is}"')
    standards = [
        _load_standard(thru, "thru"),
        load_device(reflect),
        *(_load_standard(x, "line") for x in lines),
    ]
    f = standards[0].f[np.all([covers(standard.f, standards[0].f) for standard in standards], axis=0)]
    if not f.size:
        raise InputError("the thru, reflect and line have no frequencies in common")
    s_thru, s_reflect, *s_lines = (s_at(standard, f) for standard in standards)
    if np.median(np.abs(s_reflect[:, 1, 0])) > 0.3 * np.median(np.abs(s_thru[:, 1, 0])):
        raise InputError("the reflect standard passes a signal. Is it the thru or the line?")
    margins = np.array([_degrees_from_half_waves(s_thru, s_line) for s_line in s_lines])
    margin, s_line = margins.max(axis=0), np.array(s_lines)[margins.argmax(axis=0), np.arange(len(f))]
    rows = margin >= _LEAST_MARGIN
    if not rows.any():
        raise InputError("the line does not differ from the thru: it must be 20° to 160° longer")
    doubts = []
    if (margin < _USUAL_MARGIN).any():
        doubts.append(
            f"At {list_frequencies(f[margin < _USUAL_MARGIN])} no TRL line is 20° to 160° longer than the "
            f"thru, so errors are magnified there. Rows within {_LEAST_MARGIN}° of a half wave are not solved."
        )
    measured = [s[rows] for s in (s_thru, s_reflect, s_line)]
    return _halves(
        f[rows], *_error_boxes(f[rows], measured, -1 if reflect_is == "short" else 1), "TRL", doubts
    )


def _load_standard(source: DeviceLike, role: str) -> Device:
    data = load_device(source)
    if unmeasured(data) or not is_passive(data) or np.median(np.abs(data.s[:, 1, 0])) < 0.1:
        raise InputError(
            f"{data.name or 'that'} is no {role} standard: it must be passive, pass a signal and have all "
            "four S-parameters"
        )
    return data


def _halves(f: FloatArray, a: ComplexArray, b: ComplexArray, method: str, doubts: list[str]) -> Fixture:
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise InputError(f"the {method} standards do not determine the fixture. Check the files")
    before, after = (
        Device(f, s, name=f"the {side} half by {method}", warnings=tuple(doubts))
        for s, side in ((a, "input"), (b, "output"))
    )
    return Fixture(before, after)


def _degrees_from_half_waves(thru: ComplexArray, line: ComplexArray) -> FloatArray:
    """The line's extra length, from cosh(γl) = trace(T_line·T_thru⁻¹)/2, which the fixture does not change."""
    det_line, det_thru = np.linalg.det(line), np.linalg.det(thru)
    trace = line[:, 0, 0] * thru[:, 1, 1] + line[:, 1, 1] * thru[:, 0, 0] - det_line - det_thru
    with np.errstate(divide="ignore", invalid="ignore"):
        degrees = np.degrees(np.abs(np.arccosh(trace / (2 * line[:, 1, 0] * thru[:, 0, 1])).imag))
    return np.asarray(np.nan_to_num(np.minimum(degrees, 180 - degrees)))


def _error_boxes(
    f: FloatArray, measured: list[ComplexArray], reflection: int
) -> tuple[ComplexArray, ComplexArray]:
    from skrf.calibration import TRL

    networks = [to_network(Device(f, s)) for s in measured]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        terms: dict[str, Any] = TRL(networks, [None, reflection, None], estimate_line=True).coefs

    def box(direction: str) -> ComplexArray:
        # Calibration finds only the product S12·S21 of a half. A passive half is reciprocal.
        t = continuous_root(terms[f"{direction} reflection tracking"])
        return assemble(terms[f"{direction} directivity"], t, t, terms[f"{direction} source match"])

    a, b = box("forward"), reverse(box("reverse"))
    sign = np.sign((cascade(a, b)[:, 1, 0] * measured[0][:, 1, 0].conj()).real)
    return a, b * assemble(1, sign + 0j, sign + 0j, 1)
