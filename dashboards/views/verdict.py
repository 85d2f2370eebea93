"""A measured board over its prediction: the verdict, the figures and the curves."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from labamp.dashboards.display import Tile, notice, say, tiles
from labamp.dashboards.plots import plots
from labamp.dashboards.views.results import limit_tiles
from labamp.design.amplifier import Amplifier
from labamp.design.limits import Margin, Worst
from labamp.device.data import Device, NoiseFigureTrace
from labamp.report.figures import response_figures, stability_figure
from labamp.report.traces import around_band
from labamp.report.verdict import margins_table
from labamp.verify.record import MeasurementRecord

#: A `Verification` as its `to_json` gives it, which is how a folder keeps one.
Result = Mapping[str, Any]


@lru_cache(maxsize=8)
def predicted(record: MeasurementRecord) -> Amplifier:
    """The design that a kept measurement was judged against."""
    return Amplifier(record.spec, record.circuit)


def sentences(result: Result, key: str) -> list[str]:
    """Those of the blunders, the causes or the trims."""
    return [str(item["sentence"]) for item in result.get(key) or ()]


def verdict(result: Result) -> None:
    """Pass or miss, any mistake at the bench, and the measured figures against their limits."""
    notice("pass" if result["passed"] else "fail", result["verdict"], sentences(result, "blunders"))
    margins = _margins(result)
    found = limit_tiles(Worst(**_with_nan(result["worst"])), margins, "not measured")
    for margin in margins:
        if margin.name == "min_mu" and math.isnan(margin.value):
            found.append(Tile("Lowest μ", "not measured"))
        elif margin.name == "min_mu":
            note = "stable, within trace noise" if margin.value <= 1 else f"meets > {margin.limit:g}"
            found.append(
                Tile(
                    "Lowest μ",
                    f"{margin.value:.4f}",
                    note if margin.is_met else f"misses > {margin.limit:g}",
                    margin.is_met,
                )
            )
    tiles(found)


def overlay(
    design: Amplifier, measured: Device, noise: NoiseFigureTrace | None, *, is_live: bool = False
) -> None:
    """Measured over predicted. A live view has fewer and larger plots, to be read from the bench."""
    figures = response_figures(around_band(design), design.spec, measured=measured, noise_figure=noise)
    if is_live:
        plots({name: figures[name] for name in ("gain", "match")}, "live", 2, head=420, rows=1)
        return
    figures["stability"] = stability_figure(design.stability, design.spec, measured=measured)
    names = ("gain", "match", "stability", "smith", *["noise"] * (noise is not None))
    plots({name: figures[name] for name in names}, "verified", 2, head=500)


def all_margins(result: Result) -> None:
    """Each limit with its margin and its worst frequency."""
    say(margins_table(_margins(result), "Not measured"))


def _margins(result: Result) -> list[Margin]:
    return [Margin(**_with_nan(margin)) for margin in result["margins"]]


def _with_nan(saved: Mapping[str, Any]) -> dict[str, Any]:
    return {key: math.nan if value is None else value for key, value in saved.items()}
