"""A verdict on a page: a banner, and a table of the limits. A mark and a word go with every colour."""

import math
from collections.abc import Iterable

from labamp._units import format_quantity
from labamp.design.amplifier import Amplifier
from labamp.design.limits import Margin
from labamp.report.markup import Html, bullets, join, table, tag
from labamp.report.yield_figures import TEST_LABELS

_HEADER = ("Figure", "Limit", "Worst", "At", "Margin", "Result")
#: The figures of `Worst` that are in dB, as the headings of a table.
WORST_LABELS = {
    "gain_db": "Gain",
    "nf_db": "Noise figure",
    "input_return_loss_db": "Input return loss",
    "output_return_loss_db": "Output return loss",
}
_LABELS = TEST_LABELS | {"min_mu": "Stability factor μ", "max_loop_gain": "Loop gain at the transistor"}


def banner(passed: bool, headline: str, *details: str) -> Html:
    """A headline that stands out, with some detail under it."""
    mark, kind = ("✔", "pass") if passed else ("✘", "fail")
    return tag("div", f"{mark} {headline}", *details, kind=f"banner {kind}")


def outcome(passed: bool) -> Html:
    """A table's cell for a pass or a miss."""
    return tag("span", "✔ Pass", kind="pass") if passed else tag("span", "✘ Miss", kind="fail")


def decibels(value: float | None) -> str:
    """A table's cell for a figure in dB."""
    return "undefined" if value is None or math.isnan(value) else f"{value:.2f} dB"


def margins_table(
    margins: Iterable[Margin], unknown: str, unlimited: Iterable[tuple[str, float]] = ()
) -> Html:
    """Each limit at its worst frequency, and then figures that have no limit. `unknown` words a NaN."""
    rows = [_row(margin, unknown) for margin in margins]
    rows += [(label, "none", decibels(value), "", "", "") for label, value in unlimited]
    return table(_HEADER, rows)


def predicted_verdict(amplifier: Amplifier) -> Html:
    """Whether the design meets its specification, with every limit and each shortfall."""
    stability, least_mu = amplifier.stability, amplifier.spec.limits.min_mu
    mu, loop_gain = stability.worst_mu, stability.worst_loop_gain
    margins = (
        *amplifier.margins,
        Margin("min_mu", "", least_mu, mu, mu - least_mu, float(stability.f[stability.mu.argmin()])),
        Margin(
            "max_loop_gain", "", 1, loop_gain, 1 - loop_gain, float(stability.f[stability.loop_gain.argmax()])
        ),
    )
    limited = {margin.name for margin in margins}
    unlimited = [
        (label, getattr(amplifier.worst, key))
        for key, label in WORST_LABELS.items()
        if not {f"min_{key}", f"max_{key}"} & limited
    ]
    headline = (
        "Predicted to meet the specification, and to be stable over all the device's data."
        if amplifier.meets_spec
        else "Predicted not to meet the specification."
    )
    return join(
        banner(amplifier.meets_spec, headline, bullets(amplifier.shortfalls)),
        margins_table(margins, "Not known", unlimited),
    )


def _row(margin: Margin, unknown: str) -> tuple[str, ...]:
    is_ratio, is_ceiling = not margin.name.endswith("_db"), margin.name.startswith("max")
    unit, decimals = ("", 4) if is_ratio else (" dB", 2 if abs(margin.margin) >= 0.005 else 4)
    sign = ("<" if is_ceiling else ">") if is_ratio else ("≤" if is_ceiling else "≥")
    name, limit = _LABELS.get(margin.name, margin.label), f"{sign} {margin.limit:g}{unit}"
    if math.isnan(margin.value):
        return name, limit, "", "", "", tag("span", f"? {unknown}", kind="warn")
    figures = f"{margin.value:.{decimals}f}{unit}", format_quantity(margin.f_hz, "Hz")
    return name, limit, *figures, f"{margin.margin:+.{decimals}f}{unit}", outcome(margin.is_met)
