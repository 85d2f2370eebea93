"""Conjugate matches, and the nearest stable terminations where a match is not stable."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from labamp._arrays import Complex, ComplexArray, FloatArray, power_db
from labamp.errors import InputError
from labamp.twoport.circles import load_stability_circle
from labamp.twoport.gains import max_gain
from labamp.twoport.match import gamma_out, mismatch, simultaneous_match
from labamp.twoport.region import chart_samples
from labamp.twoport.stability import determinant, is_unconditionally_stable, mu, rollett_k

#: How far from its stability circle a termination is put when it has to be moved.
SAFE_CLEARANCE = 0.1
#: Closer than this, ordinary tolerances can carry a termination across the circle.
LEAST_CLEARANCE = 0.03


class Choice(NamedTuple):
    """A source and a load, with the sentence that explains them."""

    source: Complex
    load: Complex
    reason: str
    warnings: tuple[str, ...] = ()


def conjugate_match(s: ComplexArray) -> Choice:
    """The simultaneous match. Raises `InputError` unless the device is unconditionally stable."""
    if not is_unconditionally_stable(s):
        limit = float(power_db(max_gain(s)))
        hint = f" (try {limit - 3:.0f} dB; the maximum stable gain is {limit:.1f} dB)"
        example = hint if math.isfinite(limit) else ""
        raise InputError(
            f'the goal "max_gain" needs an unconditionally stable device, and this one has K = '
            f"{rollett_k(s):.3f}, |Δ| = {abs(determinant(s)):.3f} and μ = {mu(s):.3f}: its gain rises without "
            f'limit until it oscillates. Use the goal "fixed_gain"{example}, or the method "search", which '
            "stabilises the device"
        )
    reason = "Both ports are conjugately matched at once, which gives the maximum available gain."
    return Choice(*simultaneous_match(s), reason)


def with_matched_load(s: ComplexArray, source: complex, reason: str) -> Choice:
    """This source, with the output matched as far as stability allows."""
    load, how, warnings = stable_match(s, source, "output")
    return Choice(source, load, f"{reason} {how}", warnings)


def stable_match(s: ComplexArray, source: complex, port: str) -> tuple[complex, str, tuple[str, ...]]:
    """The conjugate match of port 2, or the stable termination nearest to it."""
    reflection, edge = complex(gamma_out(s, source)), load_stability_circle(s)
    if abs(reflection) < 1 and edge.allows(reflection.conjugate()):
        return reflection.conjugate(), f"The {port} is conjugately matched.", ()
    if abs(reflection) < 1:
        load = best_clear(lambda gamma: -mismatch(reflection, gamma), edge.clearance, "termination")
    else:
        load = best_clear(lambda gamma: -np.abs(gamma), edge.clearance, "termination")
    warning = f"No conjugate match of the {port} is stable, so the {port} is left mismatched."
    return load, f"The {port} is as near to a match as stability allows.", (warning,)


def best_clear(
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
