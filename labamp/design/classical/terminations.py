"""The source and load that each design goal asks for, at one frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from labamp._arrays import Complex, ComplexArray, FloatArray, db, power_db
from labamp._records import nearest_hint
from labamp.design.spec import Goal, parse_reflection
from labamp.errors import InputError
from labamp.twoport.circles import (
    available_gain_circle,
    load_stability_circle,
    operating_gain_circle,
    source_stability_circle,
)
from labamp.twoport.gains import max_gain, operating_gain, transducer_gain
from labamp.twoport.match import gamma_in, gamma_out, mismatch, simultaneous_match
from labamp.twoport.noise import NoiseParameters, noise_factor, noise_figure_db
from labamp.twoport.noise_measure import minimum_noise_measure, noise_measure
from labamp.twoport.region import chart_samples
from labamp.twoport.stability import determinant, is_unconditionally_stable, mu, reverse, rollett_k
from labamp.twoport.text import polar

#: How far from its stability circle a termination is put when it has to be moved.
SAFE_CLEARANCE = 0.1
#: Closer than this, ordinary tolerances can carry a termination across the circle.
LEAST_CLEARANCE = 0.03
_GAIN_STEP_DB = 0.25


@dataclass(frozen=True)
class Terminations:
    """A source and a load, and the amplifier that lossless networks presenting them would give.

    `reason` says how they were chosen. A clearance is the distance to the unstable terminations, and negative
    among them. `nf_db` is NaN without noise data.
    """

    gamma_source: complex
    gamma_load: complex
    gain_db: float
    nf_db: float
    input_return_loss_db: float
    output_return_loss_db: float
    source_clearance: float
    load_clearance: float
    reason: str
    warnings: tuple[str, ...]


class _Choice(NamedTuple):
    source: Complex
    load: Complex
    reason: str
    warnings: tuple[str, ...] = ()


def choose_terminations(
    s: ComplexArray,
    noise: NoiseParameters | None,
    goal: Goal,
    gain_db: float | None = None,
    *,
    gamma_source: complex | str | None = None,
    gamma_load: complex | str | None = None,
) -> Terminations:
    """Γs and ΓL for a goal, from `s` of shape (2, 2) and the noise at the same frequency.

    `gain_db` is the target of `fixed_gain`. A termination that you give is kept, even an unstable one, and the
    goal decides the other.
    """
    if goal not in get_args(Goal):
        raise InputError(f'"{goal}" is not a goal. {nearest_hint(goal, get_args(Goal))}')
    if np.shape(s) != (2, 2) or not np.isfinite(s).all() or s[1, 0] == 0:
        raise InputError("terminations need the four S-parameters at one frequency, and an S21 above zero")
    if noise is not None and np.isnan(noise.nfmin_db).any():
        noise = None
    source, load = (
        None if given is None else parse_reflection(given) for given in (gamma_source, gamma_load)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return _assess(s, noise, _choose(s, noise, goal, gain_db, source, load))


def _choose(
    s: ComplexArray,
    noise: NoiseParameters | None,
    goal: Goal,
    gain_db: float | None,
    source: complex | None,
    load: complex | None,
) -> _Choice:
    if source is not None and load is not None:
        return _Choice(source, load, "Both terminations are yours.")
    if source is not None:
        if goal == "fixed_gain" and gain_db is not None:
            return _load_for_gain(s, source, gain_db)
        return _with_load(s, source, "The source is yours.")
    if goal in ("low_noise", "compromise"):
        source, reason, warnings = _quiet_source(s, noise, goal)
        if load is not None:
            return _Choice(source, load, f"{reason} The load is yours.", warnings)
        choice = _with_load(s, source, reason)
        return choice._replace(warnings=warnings + choice.warnings)
    if load is not None:
        source, how, warnings = _stable_match(reverse(s), load, "input")
        return _Choice(source, load, f"The load is yours. {how}", warnings)
    if goal == "max_gain":
        return _conjugate_match(s)
    if gain_db is None or not math.isfinite(gain_db):
        raise InputError('the goal "fixed_gain" needs gain_db, the gain to aim for')
    return _fixed_gain(s, gain_db)


def _conjugate_match(s: ComplexArray) -> _Choice:
    if not is_unconditionally_stable(s):
        limit = float(power_db(max_gain(s)))
        example = f" (try {limit - 3:.0f} dB; the maximum stable gain is {limit:.1f} dB)" * math.isfinite(
            limit
        )
        raise InputError(
            f'the goal "max_gain" needs an unconditionally stable device, and this one has K = '
            f"{rollett_k(s):.3f}, |Δ| = {abs(determinant(s)):.3f} and μ = {mu(s):.3f}: its gain rises without "
            f'limit until it oscillates. Use the goal "fixed_gain"{example}, or the method "search", which '
            "stabilises the device"
        )
    reason = "Both ports are conjugately matched at once, which gives the maximum available gain."
    return _Choice(*simultaneous_match(s), reason)


def _quiet_source(
    s: ComplexArray, noise: NoiseParameters | None, goal: Goal
) -> tuple[complex, str, tuple[str, ...]]:
    if noise is None:
        raise InputError(
            f'the goal "{goal}" needs noise data at the design frequency, and the device has none there. '
            'Use data with noise parameters, the goal "max_gain" or "fixed_gain", or a source of your own'
        )
    if goal == "low_noise":
        best, figure = complex(noise.gamma_opt), "noise figure"
        reason = "The source is Γopt, which gives the least noise figure."
    else:
        minimum = minimum_noise_measure(s, noise)
        best, figure = complex(minimum.gamma_source), "noise measure"
        reason = (
            f"The source gives the least noise measure, M = (F − 1)/(1 − 1/Ga) = {minimum.measure:.4f}. "
            "It gives up a little noise for more gain, and so makes the quietest chain of such stages."
        )
    edge = source_stability_circle(s)
    if edge.allows(best):
        return best, reason, ()

    def merit(gamma: ComplexArray) -> FloatArray:
        return -(noise_factor(noise, gamma) if goal == "low_noise" else noise_measure(s, noise, gamma))

    source = _best_clear(merit, edge.clearance, "source with gain" if goal == "compromise" else "source")
    where = f", {polar(best)}," if np.isfinite(best) else ""
    warning = (
        f"The source of least {figure}{where} is not a stable one, so {polar(source)} is used: a noise figure "
        f"of {noise_figure_db(noise, source):.2f} dB, against NFmin = {noise.nfmin_db:.2f} dB."
    )
    return source, f"The source has the least {figure} among those clear of the stability circle.", (warning,)


def _with_load(s: ComplexArray, source: complex, reason: str) -> _Choice:
    load, how, warnings = _stable_match(s, source, "output")
    return _Choice(source, load, f"{reason} {how}", warnings)


def _stable_match(s: ComplexArray, source: complex, port: str) -> tuple[complex, str, tuple[str, ...]]:
    """The conjugate match of port 2, or the stable termination nearest to it."""
    reflection, edge = complex(gamma_out(s, source)), load_stability_circle(s)
    if abs(reflection) < 1 and edge.allows(reflection.conjugate()):
        return reflection.conjugate(), f"The {port} is conjugately matched.", ()
    if abs(reflection) < 1:
        load = _best_clear(lambda gamma: -mismatch(reflection, gamma), edge.clearance, "termination")
    else:
        load = _best_clear(lambda gamma: -np.abs(gamma), edge.clearance, "termination")
    warning = f"No conjugate match of the {port} is stable, so the {port} is left mismatched."
    return load, f"The {port} is as near to a match as stability allows.", (warning,)


def _best_clear(
    merit: Callable[[ComplexArray], FloatArray], clearance: Callable[[ComplexArray], FloatArray], what: str
) -> complex:
    """The passive reflection of most merit with a safe clearance, or with half the most that there is."""
    samples = chart_samples()
    most = float(np.max(clearance(samples), where=np.isfinite(merit(samples)), initial=0))
    if most <= 0:
        raise InputError(
            f"no passive {what} keeps this device stable at the design frequency. Check the device's data, or "
            'use the method "search", which can add resistors'
        )
    best = 0j
    for size in (1, 0.05, 0.002):
        near = best + size * samples
        allowed = (np.abs(near) < 1) & (clearance(near) >= min(SAFE_CLEARANCE, most / 2))
        best = complex(near[np.nanargmax(np.where(allowed, merit(near), np.nan))])
    return best


def _fixed_gain(s: ComplexArray, gain_db: float) -> _Choice:
    limit = float(power_db(max_gain(s)))
    if is_unconditionally_stable(s):
        if gain_db < limit:
            return _matched_input(s, gain_db)
        warning = f"{gain_db:g} dB is out of reach: the maximum available gain is {limit:.2f} dB."
        return _conjugate_match(s)._replace(warnings=(warning,))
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


def _matched_input(s: ComplexArray, gain_db: float) -> _Choice:
    loads = operating_gain_circle(s, gain_db).points(721)
    reason = (
        f"The load lies on the circle of {gain_db:.2f} dB operating gain, where it and the source are farthest "
        "from the stability circles and the chart's rim. The input is conjugately matched, so the "
        "transducer gain equals the operating gain."
    )
    return _Choice(*_safest(s, gamma_in(s, loads).conj(), loads), reason)


def _mismatched_input(s: ComplexArray, gain_db: float) -> _Choice:
    loads = chart_samples(1500)[:, None]
    sources = _mismatched_by(gamma_in(s, loads), 10 ** (gain_db / 10) / operating_gain(s, loads), 48)
    reason = (
        f"Of all pairs with a transducer gain of {gain_db:.2f} dB, this one is farthest from the stability "
        "circles and the chart's rim."
    )
    warning = "At this gain no source that matches the input is safely stable, so both ports are mismatched."
    return _Choice(*_safest(s, sources, loads), reason, (warning,))


def _load_for_gain(s: ComplexArray, source: complex, gain_db: float) -> _Choice:
    matched = _with_load(s, source, "The source is yours.")
    reflection = gamma_out(s, source)
    if available_gain_circle(s, gain_db).allows(source) and abs(reflection) < 1:
        share = 10 ** (gain_db / 10) / transducer_gain(s, source, reflection.conj())
        loads, edge = _mismatched_by(reflection, share, 720), load_stability_circle(s)
        load = loads[np.argmax(np.minimum(edge.clearance(loads), 1 - np.abs(loads)))]
        if edge.allows(load):
            reason = f"The source is yours. The load is mismatched just enough to give {gain_db:g} dB."
            return _Choice(source, load, reason)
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


def _assess(s: ComplexArray, noise: NoiseParameters | None, choice: _Choice) -> Terminations:
    source, load = complex(choice.source), complex(choice.load)
    clearances = {
        "source": float(source_stability_circle(s).clearance(source)),
        "load": float(load_stability_circle(s).clearance(load)),
    }
    warnings = list(choice.warnings)
    for (name, clearance), port in zip(clearances.items(), ("output", "input"), strict=True):
        if clearance <= 0:
            warnings.append(f"The {name} is unstable: with it the {port} reflects more than it receives.")
        elif clearance < LEAST_CLEARANCE and not is_unconditionally_stable(s):
            warnings.append(
                f"The {name} is only {clearance:.3f} from its stability circle: tolerances may take it across."
            )
    return Terminations(
        source,
        load,
        gain_db=float(power_db(transducer_gain(s, source, load))),
        nf_db=math.nan if noise is None else float(noise_figure_db(noise, source)),
        input_return_loss_db=float(-db(mismatch(gamma_in(s, load), source))),
        output_return_loss_db=float(-db(mismatch(gamma_out(s, source), load))),
        source_clearance=clearances["source"],
        load_clearance=clearances["load"],
        reason=choice.reason,
        warnings=tuple(warnings),
    )
