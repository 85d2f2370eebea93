"""Terminations that give a chosen gain, well clear of oscillation, also when K < 1."""

import numpy as np

from labamp._arrays import Complex, ComplexArray, FloatArray, power_db
from labamp.design.classical.stable_match import LEAST_CLEARANCE, Choice, conjugate_match, with_matched_load
from labamp.errors import InputError
from labamp.twoport.circles import (
    available_gain_circle,
    load_stability_circle,
    operating_gain_circle,
    source_stability_circle,
)
from labamp.twoport.gains import max_gain, operating_gain, transducer_gain
from labamp.twoport.match import gamma_in, gamma_out
from labamp.twoport.region import chart_samples
from labamp.twoport.stability import is_unconditionally_stable

_GAIN_STEP_DB = 0.25


def for_fixed_gain(s: ComplexArray, gain_db: float) -> Choice:
    """The safest pair with this gain, or with the nearest gain that has a safe pair."""
    limit = float(power_db(max_gain(s)))
    if is_unconditionally_stable(s):
        if gain_db < limit:
            return _matched_input(s, gain_db)
        warning = f"{gain_db:g} dB is out of reach: the maximum available gain is {limit:.2f} dB."
        return conjugate_match(s)._replace(warnings=(warning,))
    # With the input matched, no gain above twice the MSG is stable.
    for aim in np.arange(min(gain_db, limit + 3), min(gain_db, limit) - 20, -_GAIN_STEP_DB).tolist():
        for strategy in (_matched_input, _mismatched_input):
            choice = strategy(s, aim)
            if _clearance(s, choice.source, choice.load) >= LEAST_CLEARANCE:
                lowered = (
                    f"{gain_db:g} dB needs terminations at the edge of oscillation (the maximum stable gain "
                    f"is {limit:.2f} dB), so the design aims for {aim:.2f} dB."
                )
                return choice._replace(warnings=(lowered,) * (aim < gain_db) + choice.warnings)
    raise InputError(
        f"no passive terminations keep this device clear of oscillation at a gain near {gain_db:g} dB. "
        'Check the device\'s data, or use the method "search", which can add resistors'
    )


def _matched_input(s: ComplexArray, gain_db: float) -> Choice:
    loads = operating_gain_circle(s, gain_db).points(721)
    reason = (
        f"The load lies on the circle of {gain_db:.2f} dB operating gain, where it and the source are farthest "
        "from the stability circles and the chart's rim. The input is conjugately matched, so the "
        "transducer gain equals the operating gain."
    )
    return Choice(*_safest(s, gamma_in(s, loads).conj(), loads), reason)


def _mismatched_input(s: ComplexArray, gain_db: float) -> Choice:
    loads = chart_samples(1500)[:, None]
    sources = _mismatched_by(gamma_in(s, loads), 10 ** (gain_db / 10) / operating_gain(s, loads), 48)
    reason = (
        f"Of all pairs with a transducer gain of {gain_db:.2f} dB, this one is farthest from the stability "
        "circles and the chart's rim."
    )
    warning = "At this gain no source that matches the input is safely stable, so both ports are mismatched."
    return Choice(*_safest(s, sources, loads), reason, (warning,))


def load_for_gain(s: ComplexArray, source: complex, gain_db: float) -> Choice:
    """The safest load that gives this gain from this source, or else the matched one."""
    matched = with_matched_load(s, source, "The source is yours.")
    reflection = gamma_out(s, source)
    if available_gain_circle(s, gain_db).allows(source) and abs(reflection) < 1:
        share = 10 ** (gain_db / 10) / transducer_gain(s, source, reflection.conj())
        loads, edge = _mismatched_by(reflection, share, 720), load_stability_circle(s)
        load = loads[np.argmax(np.minimum(edge.clearance(loads), 1 - np.abs(loads)))]
        if edge.allows(load):
            reason = f"The source is yours. The load is mismatched just enough to give {gain_db:g} dB."
            return Choice(source, load, reason)
    warning = f"With your source, no stable load gives {gain_db:g} dB."
    return matched._replace(warnings=(warning, *matched.warnings))


def _mismatched_by(reflection: ComplexArray, share: FloatArray, count: int) -> ComplexArray:
    """The circle of terminations that pass this share of the power that a conjugate match would."""
    offsets = np.sqrt(1 - share) * np.exp(2j * np.pi * np.arange(count) / count)
    return np.asarray((offsets + reflection.conj()) / (1 + reflection * offsets))


def _clearance(s: ComplexArray, source: Complex, load: Complex) -> FloatArray:
    return np.minimum(source_stability_circle(s).clearance(source), load_stability_circle(s).clearance(load))


def _safest(s: ComplexArray, sources: ComplexArray, loads: ComplexArray) -> tuple[complex, complex]:
    """The pair farthest from the stability circles, and from the rim, where matching is lossy and touchy."""
    sources, loads = (array.ravel() for array in np.broadcast_arrays(sources, loads))
    clearance = _clearance(s, sources, loads)
    rooms = np.stack([clearance, 1 - np.abs(sources), 1 - np.abs(loads)])
    # The sum of reciprocals follows the least room, and still cares for the others where that cannot change.
    crowding = np.where((rooms > 0).all(axis=0), (1 / rooms).sum(axis=0), np.inf)
    best = int(np.argmin(crowding))
    return (complex(sources[best]), complex(loads[best])) if np.isfinite(crowding[best]) else (np.nan, np.nan)
