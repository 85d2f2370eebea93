"""What to do about a board that misses: the trims, and the sentences that go with them."""

import math
from dataclasses import replace
from functools import partial

from labamp.design.amplifier import Amplifier
from labamp.verify.board_model import Unknowns
from labamp.verify.causes import Diagnosis
from labamp.verify.forecast import Forecast
from labamp.verify.knobs import find_knobs, sample_knobs
from labamp.verify.result import Verification
from labamp.verify.trace import Trace
from labamp.verify.trims import MOST_CHANGES, Plan, plan_new_sample, plan_repair, plan_trims
from labamp.verify.verdict import points_in_band

#: A cause this probable is acted on.
_SUSPECT = 0.25
#: A new transistor is less work than more changes than this.
_RATHER_THAN_A_TRANSISTOR = 2
#: What a noise figure that was not measured may give up, where nothing else restores the measured limits.
_NOISE_ALLOWANCE_DB = 0.3
_REPAIRS = {
    "launch": "Rework the connector first, if you can: that is better than tuning it out.",
    "device": "Check the bias first.",
    "common_inductance": "Improve the transistor's grounding first, if you can.",
}
_CARRY_OVER = {"er", "height", "device", "common_inductance"}


def with_advice(
    result: Verification, amplifier: Amplifier, unknowns: Unknowns, found: Diagnosis, trace: Trace
) -> Verification:
    """The result with its trims, their forecast and its advice."""
    if found.board is None or not points_in_band(trace.f, amplifier.spec.band).size:
        return replace(result, advice="No trims are proposed without a model that fits the board.")
    if math.isnan(amplifier.worst.mu):
        return replace(
            result, advice="No trims are proposed: the device's data cannot show them to be stable."
        )
    plan = _best_plan(result, amplifier, unknowns, found, trace)
    top = [cause.name for cause in found.causes[:1]]
    sentences = [*(_REPAIRS[name] for name in top if name in _REPAIRS), _outlook(plan, amplifier)]
    if not (plan and plan.restores) and _CARRY_OVER.intersection(top):
        sentences.append("A second board can be designed from the fitted values.")
    if plan is None:
        return replace(result, advice=" ".join(sentences))
    return replace(result, advice=" ".join(sentences), trims=plan.trims, after_trims=plan.worst)


def _best_plan(
    result: Verification, amplifier: Amplifier, unknowns: Unknowns, found: Diagnosis, trace: Trace
) -> Plan | None:
    assert found.board is not None
    spec, circuit, board = amplifier.spec, amplifier.circuit, found.board
    forecast_for = partial(
        Forecast, unknowns, board, spec=spec, trace=trace, noise_figure=result.noise_figure
    )
    suspects = [cause.name for cause in found.causes if cause.probability >= _SUSPECT]
    new_sample = None
    if "device" in suspects:
        weakest = min(circuit.devices, key=lambda device: board[f"{device.name}.gain_db"])
        new_sample = plan_new_sample(forecast_for(sample_knobs(weakest, board)))
    knobs = find_knobs(circuit, spec.centre, board, suspects)
    if not knobs:
        return new_sample
    forecast = forecast_for(knobs)
    if repair := plan_repair(forecast, [c.name for c in found.causes if c.certainty != "possible"]):
        return repair
    plan = plan_trims(forecast, _RATHER_THAN_A_TRANSISTOR if new_sample else MOST_CHANGES)
    if plan and plan.restores:
        return plan
    if new_sample:
        return new_sample
    if math.isnan(result.worst.nf_db) and forecast.allow_more_noise(_NOISE_ALLOWANCE_DB):
        noisier = plan_trims(forecast)
        if noisier and noisier.restores:
            return noisier
    return plan


def _outlook(plan: Plan | None, amplifier: Amplifier) -> str:
    if plan is None:
        return f"No set of up to {MOST_CHANGES} changes at the bench restores the board and keeps it stable."
    changes = "One change" if len(plan.trims) == 1 else f"{len(plan.trims)} changes"
    if not plan.restores:
        unstable = " It would still not be unconditionally stable." if plan.worst.mu <= 1 else ""
        return f"{changes} should bring the board closer, but not within every limit.{unstable}"
    limit = amplifier.spec.limits.max_nf_db
    if limit is not None and plan.worst.nf_db > limit:
        return (
            f"{changes} should meet the limits that were measured and keep the board stable. But the noise "
            f"figure is then likely to be {plan.worst.nf_db:.2f} dB, above its limit of {limit:g} dB: measure it."
        )
    return f"{changes} should bring the board within the specification and keep it stable."
