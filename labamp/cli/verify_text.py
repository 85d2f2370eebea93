"""A verification, for the terminal."""

import math
import textwrap

from labamp._units import format_quantity
from labamp.cli.design_text import print_worst
from labamp.cli.output import number, print_table
from labamp.design.limits import Margin
from labamp.verify.result import Verification

_WIDTH = 100


def print_verification(result: Verification) -> None:
    """The verdict with each limit, then blunders, causes and trims."""
    print_wrapped(f"{'PASS' if result.passed else 'FAIL'}. {result.verdict}")
    print()
    print_table(("Figure", "Limit", "Worst", "At", "Margin", ""), map(_row, result.margins))
    if not any(margin.label == "gain" for margin in result.margins) and not math.isnan(result.worst.gain_db):
        worst = result.worst
        figures = {
            "gain": worst.gain_db,
            "noise figure": worst.nf_db,
            "input return loss": worst.input_return_loss_db,
            "output return loss": worst.output_return_loss_db,
        }
        known = [f"{label} {value:.2f} dB" for label, value in figures.items() if not math.isnan(value)]
        print_wrapped(f"Worst in the band: {', '.join(known)}.")
    print()
    for blunder in result.blunders:
        print_wrapped(blunder.sentence, "! ")
    print_wrapped(result.diagnosis)
    for cause in result.causes:
        chance = "" if cause.certainty == "certain" else f", {min(cause.probability, 0.99):.0%}"
        print_wrapped(f"{cause.name} ({cause.certainty}{chance}): {cause.sentence}", "- ")
    if result.advice:
        print()
        print_wrapped(result.advice)
    for place, trim in enumerate(result.trims, 1):
        print_wrapped(trim.sentence, f"{place}. ")
    if result.after_trims is not None:
        print()
        print_worst({"Measured": result.worst, "Forecast": result.after_trims})


def print_wrapped(text: str, lead: str = "") -> None:
    """A paragraph, with its further lines set in under the first. Nothing for no text."""
    if text:
        indent = " " * len(lead)
        print(
            textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_long_words=False)
        )


def _row(margin: Margin) -> tuple[str, ...]:
    label, unit, decimals = ("stability, μ", "", 4) if margin.name == "min_mu" else (margin.label, " dB", 2)
    limit = f"{'≤' if margin.name.startswith('max') else '≥'} {margin.limit:g}{unit}"
    if math.isnan(margin.margin):
        return label, limit, "-", "-", "-", "not measured"
    decimals = max(decimals, 4 * (abs(margin.margin) < 0.005))
    value, at = number(margin.value, decimals) + unit, format_quantity(margin.f_hz, "Hz")
    return label, limit, value, at, f"{margin.margin:+.{decimals}f}", "pass" if margin.is_met else "FAIL"
