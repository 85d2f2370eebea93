"""The source and load that each design goal asks for, at one frequency."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, db, power_db
from labamp._records import nearest_hint
from labamp.design.classical.fixed_gain import for_fixed_gain, load_for_gain
from labamp.design.classical.stable_match import (
    LEAST_CLEARANCE,
    Choice,
    best_clear,
    conjugate_match,
    stable_match,
    with_matched_load,
)
from labamp.design.spec import Goal, parse_reflection
from labamp.errors import InputError
from labamp.twoport.circles import load_stability_circle, source_stability_circle
from labamp.twoport.gains import transducer_gain
from labamp.twoport.match import gamma_in, gamma_out, mismatch
from labamp.twoport.noise import NoiseParameters, noise_factor, noise_figure_db
from labamp.twoport.noise_measure import minimum_noise_measure, noise_measure
from labamp.twoport.stability import is_unconditionally_stable, reverse
from labamp.twoport.text import polar

_LEAST_RETURN_LOSS_DB = 1.0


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
) -> Choice:
    if source is not None and load is not None:
        return Choice(source, load, "Both terminations are yours.")
    if source is not None:
        if goal == "fixed_gain" and gain_db is not None:
            return load_for_gain(s, source, gain_db)
        return with_matched_load(s, source, "The source is yours.")
    if goal in ("low_noise", "compromise"):
        source, reason, warnings = _quiet_source(s, noise, goal)
        if load is not None:
            return Choice(source, load, f"{reason} The load is yours.", warnings)
        choice = with_matched_load(s, source, reason)
        return choice._replace(warnings=warnings + choice.warnings)
    if load is not None:
        source, how, warnings = stable_match(reverse(s), load, "input")
        return Choice(source, load, f"The load is yours. {how}", warnings)
    if goal == "max_gain":
        return conjugate_match(s)
    if gain_db is None or not math.isfinite(gain_db):
        raise InputError('the goal "fixed_gain" needs gain_db, the gain to aim for')
    return for_fixed_gain(s, gain_db)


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

    source = best_clear(merit, edge.clearance, "source with gain" if goal == "compromise" else "source")
    where = f", {polar(best)}," if np.isfinite(best) else ""
    warning = (
        f"The source of least {figure}{where} is not a stable one, so {polar(source)} is used: a noise figure "
        f"of {noise_figure_db(noise, source):.2f} dB, against NFmin = {noise.nfmin_db:.2f} dB."
    )
    return source, f"The source has the least {figure} among those clear of the stability circle.", (warning,)


def _assess(s: ComplexArray, noise: NoiseParameters | None, choice: Choice) -> Terminations:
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
    gain_db = float(power_db(transducer_gain(s, source, load)))
    output_return_loss_db = float(-db(mismatch(gamma_out(s, source), load)))
    if gain_db <= 0:
        warnings.append(f"With these terminations the device does not amplify: its gain is {gain_db:.1f} dB.")
    elif 0 < output_return_loss_db < _LEAST_RETURN_LOSS_DB:
        warnings.append(
            f"The output reflects nearly everything ({output_return_loss_db:.2f} dB of return loss), so the gain "
            "will depend strongly on the load. To lose gain, an attenuator is better than a mismatch."
        )
    return Terminations(
        source,
        load,
        gain_db=gain_db,
        nf_db=math.nan if noise is None else float(noise_figure_db(noise, source)),
        input_return_loss_db=float(-db(mismatch(gamma_in(s, load), source))),
        output_return_loss_db=output_return_loss_db,
        source_clearance=clearances["source"],
        load_clearance=clearances["load"],
        reason=choice.reason,
        warnings=tuple(warnings),
    )
