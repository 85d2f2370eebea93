"""One measurement, from the verdict to the trims."""

import math
from dataclasses import replace

from labamp._units import format_band
from labamp.circuit.kernel import evaluate, nominal_values
from labamp.design.amplifier import Amplifier
from labamp.design.stability import stability_grid
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.interpolate import covers
from labamp.verify import blunders
from labamp.verify.board_model import Unknowns
from labamp.verify.causes import Diagnosis, diagnose
from labamp.verify.explanations import FEWEST_POINTS, explain, within_reach
from labamp.verify.forecast import Forecast
from labamp.verify.knobs import find_knobs
from labamp.verify.pads import noise_figure_of
from labamp.verify.result import Blunder, Verification
from labamp.verify.trace import Trace, trace_of
from labamp.verify.trims import MOST_CHANGES, Plan, plan_trims
from labamp.verify.verdict import join_words, judge, points_in_band

_SUSPECT = 0.25
#: A gain this far below the design's is worth a warning, even where the specification sets no limit.
_LOW_GAIN_DB = 2.0
_REPAIRS = {
    "launch": "Rework the connector first, if you can: that is better than tuning it out.",
    "device": "Check the bias first, and try another transistor.",
    "common_inductance": "Improve the transistor's grounding first, if you can.",
}


def verify_measurement(
    amplifier: Amplifier,
    measured: Device,
    noise_figure: NoiseFigureTrace | None = None,
    *,
    diagnosis: bool = True,
    trims: bool = True,
) -> Verification:
    """Judge data taken at the board's connectors, look for blunders, then for causes, and plan trims.

    Without a `noise_figure` the noise data in `measured` are used, if it has any.
    """
    spec, trace = amplifier.spec, trace_of(measured)
    noise_figure = noise_figure or noise_figure_of(measured)
    verdict = judge(spec, trace, noise_figure)
    warnings = [*measured.warnings, *(noise_figure.warnings if noise_figure else ()), *verdict.warnings]
    if "SIMULATED" in measured.metadata.get("instrument", "").upper():
        warnings.append("This measurement is simulated: it comes from one of labamp's simulators.")
    if spec.limits.min_gain_db is None and verdict.worst.gain_db < amplifier.worst.gain_db - _LOW_GAIN_DB:
        warnings.append(
            f"The gain is {verdict.worst.gain_db:.1f} dB, where the design has {amplifier.worst.gain_db:.1f} dB. "
            "The specification sets no lower limit, so that does not count against the board."
        )
    result = Verification(
        verdict.passed,
        verdict.sentence,
        verdict.worst,
        verdict.margins,
        verdict.not_measured,
        measured,
        noise_figure,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    near = trace.select(within_reach(amplifier.circuit, spec, trace.f))
    if blunder := _find_blunder(amplifier, measured, trace, near):
        return _spoilt(result, (blunder,))
    if blunder := blunders.negative_resistance(trace):
        # The board still answers in proportion, so the fit can go on and look for the reason.
        result = replace(result, passed=False, blunders=(blunder,))
    if not diagnosis:
        return result
    if len(near.f) < FEWEST_POINTS or not near.known[:, 0].all():
        return replace(result, diagnosis=_no_diagnosis(amplifier, near))

    unknowns = Unknowns(amplifier.circuit, spec)
    found = diagnose(unknowns, explain(unknowns, spec, amplifier.circuit, near))
    if found.blunders:
        return _spoilt(result, found.blunders)
    own_keys = nominal_values(amplifier.circuit)
    result = replace(
        result,
        diagnosis=found.sentence,
        causes=found.causes,
        fitted={key: value for key, value in (found.board or {}).items() if key in own_keys},
        warnings=(*result.warnings, *found.warnings),
    )
    if not verdict.missed:
        return result
    if not found.causes and not amplifier.meets_spec:
        result = replace(result, diagnosis=f"{found.sentence} The design itself misses its specification.")
    return _with_trims(result, amplifier, unknowns, found, trace) if trims else result


def _find_blunder(amplifier: Amplifier, measured: Device, trace: Trace, near: Trace) -> Blunder | None:
    """The first mistake that makes the measurement useless."""
    circuit, spec = amplifier.circuit, amplifier.spec
    if points_in_band(near.f, spec.band).size if near.f.size else False:
        if blunder := blunders.wrong_setup(near, evaluate(circuit, near.f, noise=False).s):
            return blunder
    if (change := measured.metadata.get("compression", "")).startswith("gain"):
        return Blunder("compression", f"The amplifier is in compression: {change}. Measure at a lower power.")
    predicted = trace.s * 0
    if (known := covers(stability_grid(circuit, spec.band), trace.f)).any():
        predicted[known] = evaluate(circuit, trace.f[known], noise=False).s
    return blunders.spurs(trace, predicted)


def _spoilt(result: Verification, found: tuple[Blunder, ...]) -> Verification:
    verdict = "The board cannot be passed on this measurement." if result.passed else result.verdict
    diagnosis = "No cause is looked for until that is put right."
    return replace(result, passed=False, verdict=verdict, blunders=found, diagnosis=diagnosis)


def _no_diagnosis(amplifier: Amplifier, near: Trace) -> str:
    if not near.known[:, 0].all():
        return "No cause is looked for: that needs at least S11 and S21."
    band = format_band(*amplifier.spec.band)
    return f"No cause is looked for: that needs at least {FEWEST_POINTS} points in and around {band}."


def _with_trims(
    result: Verification, amplifier: Amplifier, unknowns: Unknowns, found: Diagnosis, trace: Trace
) -> Verification:
    spec, circuit = amplifier.spec, amplifier.circuit
    if found.board is None or not points_in_band(trace.f, spec.band).size:
        return replace(
            result, advice="No trims are proposed without a model that fits the board in its band."
        )
    if math.isnan(amplifier.worst.mu):
        return replace(
            result, advice="No trims are proposed: the device's data cannot show them to be stable."
        )
    suspects = [cause.name for cause in found.causes if cause.probability >= _SUSPECT]
    plan, remarks = None, [_REPAIRS[cause.name] for cause in found.causes[:1] if cause.name in _REPAIRS]
    if knobs := find_knobs(circuit, spec.centre, found.board, suspects):
        forecast = Forecast(unknowns, found.board, knobs, spec, trace, result.noise_figure)
        plan = plan_trims(forecast)
        # A limit that only the model says is missed should not stand in the way of those that were measured.
        if not (plan and plan.restores) and math.isnan(result.worst.nf_db) and forecast.drop_noise_limit():
            second = plan_trims(forecast)
            if second and (second.restores or not plan):
                plan = second
    sentences = [*remarks, *_advice(plan, result, amplifier)]
    return replace(
        result, advice=" ".join(sentences), trims=plan.trims if plan else (), after_trims=plan and plan.worst
    )


def _advice(plan: Plan | None, result: Verification, amplifier: Amplifier) -> list[str]:
    second_board = "A second board can be designed from the fitted values."
    if plan is None:
        return [
            f"No set of up to {MOST_CHANGES} changes at the bench restores it and keeps it stable.",
            second_board,
        ]
    changes = "One change" if len(plan.trims) == 1 else f"{len(plan.trims)} changes"
    if not plan.restores:
        missed = join_words(list(dict.fromkeys(m.label for m in result.margins if m.margin < 0)))
        return [f"{changes} should improve its {missed}, but not meet every limit.", second_board]
    limit = amplifier.spec.limits.max_nf_db
    if limit is not None and plan.worst.nf_db > limit:
        return [
            f"{changes} should meet the limits that were measured, but the noise figure is then likely to be "
            f"{plan.worst.nf_db:.2f} dB, above its limit of {limit:g} dB: measure it.",
            second_board,
        ]
    return [f"{changes} should bring it within the specification and keep it stable."]
