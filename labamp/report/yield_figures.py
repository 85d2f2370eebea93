"""The figures of a yield estimate."""

import math
from typing import Any

import numpy as np

from labamp._arrays import FloatArray
from labamp.design.yields import YieldEstimate
from labamp.report.style import AXIS, BLUE, RED, Figure, as_text, figure, numbers

#: The tests that a board must pass, by their names in `YieldEstimate.margins` and in a `Margin`.
TEST_LABELS = {
    "max_nf_db": "Noise figure",
    "min_gain_db": "Lowest gain",
    "max_gain_db": "Highest gain",
    "max_ripple_db": "Gain ripple",
    "min_input_return_loss_db": "Input return loss",
    "min_output_return_loss_db": "Output return loss",
    "stability": "Stability",
}
_MOST_INFLUENCES = 8
_BINS = 30


def yield_figures(estimate: YieldEstimate) -> dict[str, Figure]:
    """The figures "passing" (by limit), "margin" (at the tightest limit) and "influences"."""
    passing = {TEST_LABELS[name]: share for name, share in estimate.passed_by_limit.items()}
    influences = {item.label: item.share for item in estimate.influences[:_MOST_INFLUENCES]}
    return {
        "passing": _shares_figure(
            passing | {"All together": estimate.passed}, "Boards that pass", "Boards (%)"
        ),
        "margin": _margin_figure(estimate),
        "influences": _shares_figure(influences, "What matters most", "Share of the scatter (%)"),
    }


def percentage(share: float) -> str:
    """A share as text. Missing data make it unknown, and not zero."""
    return "not known" if math.isnan(share) else f"{100 * share:.1f} %"


def _shares_figure(shares: dict[str, float], title: str, x_title: str) -> Figure:
    lengths = [0 if math.isnan(share) else round(100 * share, 1) for share in shares.values()]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [as_text(label[:1].upper() + label[1:]) for label in shares],
        "x": lengths,
        "text": list(map(percentage, shares.values())),
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": BLUE},
        "hoverinfo": "skip",
    }
    reach = 1.2 * max(lengths, default=0) or 100
    return figure(
        [bars],
        title,
        xaxis=AXIS | {"title": {"text": x_title}, "range": [0, reach], **_ticks_to_100(reach)},
        yaxis=AXIS | {"type": "category", "autorange": "reversed", "showgrid": False, "ticklabelstandoff": 6},
        showlegend=False,
    )


def _ticks_to_100(reach: float) -> dict[str, Any]:
    return {"tickvals": list(range(0, 101, 20))} if reach > 100 else {}


def _closeness(margins: FloatArray) -> float:
    """The mean margin in standard deviations."""
    return float(margins.mean() / max(float(margins.std()), 1e-12))


def _margin_figure(estimate: YieldEstimate) -> Figure:
    known = {name: values for name, values in estimate.margins.items() if np.isfinite(values).all()}
    if not known:
        return figure([], "No limit can be judged from these data", xaxis=AXIS, yaxis=AXIS)
    name = min(known, key=lambda key: _closeness(known[key]))
    # The bins have an edge at zero, so that each is wholly a pass or wholly a miss.
    width = max(float(np.ptp(known[name])), 1e-3) / _BINS
    bins, counts = np.unique(np.floor(known[name] / width), return_counts=True)
    bars = [
        {
            "type": "bar",
            "name": label,
            "x": numbers((bins[side] + 0.5) * width, 7),
            "y": counts[side].tolist(),
            "width": 0.92 * width,
            "marker": {
                "color": colour,
                "pattern": {"shape": pattern, "fillmode": "overlay", "fgcolor": "white"},
            },
        }
        for label, side, colour, pattern in (("Misses", bins < 0, RED, "/"), ("Passes", bins >= 0, BLUE, ""))
        if side.any()
    ]
    x_title = "The lesser margin of μ and the loop gain" if name == "stability" else "Margin (dB)"
    return figure(
        bars,
        f"The tightest limit: {TEST_LABELS[name].lower()}",
        xaxis=AXIS | {"title": {"text": x_title, "standoff": 6}},
        yaxis=AXIS | {"title": {"text": "Boards"}},
        barmode="overlay",
    )
