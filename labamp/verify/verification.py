"""One measurement, from the verdict to the trims."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labamp._arrays import DB_PER_NEPER, ComplexArray
from labamp._units import format_band
from labamp.circuit.kernel import evaluate, nominal_values
from labamp.design.amplifier import Amplifier
from labamp.design.limits import Worst, limits_in_band
from labamp.design.stability import data_range
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.interpolate import covers
from labamp.verify import blunders
from labamp.verify.advice import with_advice
from labamp.verify.board_model import PORTS, Unknowns
from labamp.verify.causes import UNEXPLAINED, Values, diagnose
from labamp.verify.explanations import FEWEST_POINTS, explain, within_reach
from labamp.verify.pads import noise_figure_of
from labamp.verify.result import Blunder, Verification
from labamp.verify.trace import Trace, trace_of
from labamp.verify.verdict import judge, points_in_band

#: A gain this far below the design's is worth a warning, even where the specification sets no limit.
_LOW_GAIN_DB = 2.0
#: A noise figure below this share of the design's is likelier a fault of the measurement than a good board.
_TOO_QUIET = 0.5


def verify_measurement(
    amplifier: Amplifier,
    measured: Device,
    noise_figure: NoiseFigureTrace | None = None,
    *,
    diagnosis: bool = True,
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
    warnings += _doubts(amplifier, verdict.worst, trace)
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
    if result.passed and verdict.worst.gain_db < 0 < amplifier.worst.gain_db - _LOW_GAIN_DB:
        no_gain = f"The board does not amplify: its gain falls to {verdict.worst.gain_db:.1f} dB in the band."
        result = replace(result, passed=False, verdict=no_gain)
    is_near = within_reach(amplifier.circuit, spec, trace.f)
    if blunder := _find_blunder(amplifier, measured, trace.select(is_near)):
        return _spoilt(result, (blunder,))
    is_spike = blunders.spikes(trace, _predicted(amplifier, trace))
    near = trace.select(is_near & ~is_spike)
    if blunder := blunders.oscillation(trace, is_spike):
        # The rest of the sweep may still show the reason, so the fit goes on.
        result = replace(_spoilt(result, (blunder,)), diagnosis="")
    if not diagnosis:
        return result
    if len(near.f) < FEWEST_POINTS or not near.known[:, 0].all():
        return replace(result, diagnosis=_no_diagnosis(amplifier, near))

    unknowns = Unknowns(amplifier.circuit, spec, near.f)
    try:
        with np.errstate(all="ignore"):  # A trial step may overflow, and is then rejected.
            found = diagnose(unknowns, explain(unknowns, spec, amplifier.circuit, near))
    except np.linalg.LinAlgError:  # Only data that are nothing like the design come to this.
        found = UNEXPLAINED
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
    if result.passed and found.causes:
        return replace(result, verdict=f"{result.verdict} But it is not as designed.")
    if not verdict.missed:
        return result
    if not found.causes and found.board:
        result = replace(
            result, diagnosis=f"{found.sentence} {_why_it_misses(amplifier, found.board, result)}"
        )
    with np.errstate(all="ignore"):
        return with_advice(result, amplifier, unknowns, found, trace)


def _doubts(amplifier: Amplifier, worst: Worst, trace: Trace) -> Iterator[str]:
    """Where a measurement within its limits still falls short of the design, or does not cover it."""
    designed = amplifier.worst
    is_low = 0 <= worst.gain_db < designed.gain_db - _LOW_GAIN_DB
    if is_low and "min_gain_db" not in limits_in_band(amplifier.spec):
        yield (
            f"The gain is {worst.gain_db:.1f} dB, where the design has {designed.gain_db:.1f} dB. "
            "The specification sets no lower limit, so that does not count against the board."
        )
    if worst.nf_db < _TOO_QUIET * designed.nf_db:
        yield (
            f"The noise figure reads {worst.nf_db:.2f} dB, where the design has {designed.nf_db:.2f} dB. That is "
            "too good to trust: check the noise source's ENR, the calibration and any attenuator that you stated."
        )
    low, high = data_range(amplifier.circuit, amplifier.spec.band)
    if trace.known.all() and (trace.f[-1] < high / 2 or trace.f[0] > max(2 * low, amplifier.spec.centre / 2)):
        yield (
            f"Stability is judged only at {format_band(trace.f[0], trace.f[-1])}, and amplifiers mostly oscillate "
            f"far from their band. Sweep {format_band(low, high)}, as the design was checked, if you can."
        )


def _find_blunder(amplifier: Amplifier, measured: Device, near: Trace) -> Blunder | None:
    """The first mistake that makes the measurement useless."""
    circuit, spec = amplifier.circuit, amplifier.spec
    has_band = points_in_band(near.f, spec.band).size
    if has_band and (blunder := blunders.wrong_setup(near, evaluate(circuit, near.f, noise=False).s)):
        return blunder
    if (change := measured.metadata.get("compression", "")).startswith("gain"):
        return Blunder("compression", f"The amplifier is in compression: {change}. Measure at a lower power.")
    return None


def _predicted(amplifier: Amplifier, trace: Trace) -> ComplexArray:
    """The design at the trace's frequencies; zero beyond the device's data."""
    predicted = np.zeros_like(trace.s)
    if (known := covers(np.array(data_range(amplifier.circuit, amplifier.spec.band)), trace.f)).any():
        predicted[known] = evaluate(amplifier.circuit, trace.f[known], noise=False).s
    return predicted


def _spoilt(result: Verification, found: tuple[Blunder, ...]) -> Verification:
    verdict = "The board cannot be passed on this measurement." if result.passed else result.verdict
    diagnosis = "No cause is looked for until that is put right."
    return replace(result, passed=False, verdict=verdict, blunders=found, diagnosis=diagnosis)


def _why_it_misses(amplifier: Amplifier, board: Values, result: Verification) -> str:
    """For a board that misses with no fault."""
    missed = {margin.name for margin in result.margins if margin.margin < 0}
    if missed & {m.name for m in amplifier.margins if not m.is_met} or not amplifier.stability.is_stable:
        return "The design itself, as drawn, misses its specification."
    sentence = "The design leaves too little margin for ordinary spread"
    if not missed & {"min_gain_db", "max_nf_db"}:
        return f"{sentence}."
    gain_db = sum(board[f"{device.name}.gain_db"] for device in amplifier.circuit.devices)
    loss_db = DB_PER_NEPER * sum(board[f"{port} connector.loss"] for port in PORTS)
    return (
        f"{sentence}: this transistor's gain is about {gain_db:+.1f} dB against its data, and the connectors, "
        f"which the design leaves out, lose about {max(loss_db, 0):.1f} dB."
    )


def _no_diagnosis(amplifier: Amplifier, near: Trace) -> str:
    if not near.known[:, 0].all():
        return "No cause is looked for: that needs at least S11 and S21."
    band = format_band(*amplifier.spec.band)
    return f"No cause is looked for: that needs at least {FEWEST_POINTS} points in and around {band}."
