import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from labamp.circuit.analysis import analyze
from labamp.design.yields import estimate_yield
from labamp.device.interpolate import noise_at
from labamp.report.analysis_page import analysis_figures
from labamp.report.curves import Curve, curves_figure
from labamp.report.device_figures import device_figures
from labamp.report.figures import response_figures
from labamp.report.smith import SmithCircle, SmithPoint, SmithTrace, smith_figure
from labamp.report.terminations import termination_figures
from labamp.report.traces import around_band
from labamp.report.yield_figures import yield_figures
from labamp.twoport.circles import noise_circle, source_stability_circle
from labamp.twoport.match import gamma_out
from labamp.twoport.noise import noise_figure_db
from tests.report.support import FET, amplifier

DESIGN = amplifier(max_ripple_db=1, min_input_return_loss_db=8)
PROBES = (np.linspace(0.03, 0.97, 12)[:, None] * np.exp(1j * np.linspace(0.1, 6.2, 23))).ravel()


def by_name(figure):
    return {trace["name"]: trace for trace in figure["data"] if "name" in trace}


def is_shaded(figure):
    """Whether each probe lies under a fill."""
    fills = [shapely.Polygon(zip(t["x"], t["y"], strict=True)) for t in figure["data"] if t.get("fill")]
    return sum(shapely.contains_xy(fill, PROBES.real, PROBES.imag) for fill in fills) + 0 * PROBES.real > 0


def test_every_figure_is_strict_json_that_plotly_accepts():
    families = (
        response_figures(around_band(DESIGN), DESIGN.spec, ghost=DESIGN.response, measured=FET),
        analysis_figures(analyze(DESIGN.circuit)),
        device_figures(FET, DESIGN.spec.band),
        termination_figures(DESIGN),
        yield_figures(estimate_yield(DESIGN, 100)),
    )
    for figure in (figure for family in families for figure in family.values()):
        assert len(go.Figure(json.loads(json.dumps(figure, allow_nan=False))).data) == len(figure["data"])


def test_limits_lie_across_the_band_at_their_values():
    gain = by_name(response_figures(around_band(DESIGN), DESIGN.spec)["gain"])
    assert (gain["Gain ≥ 10 dB"]["x"], gain["Gain ≥ 10 dB"]["y"]) == ([2.4, 2.5], [10, 10])
    assert gain["Ripple ≤ 1 dB"]["y"][0] == pytest.approx(DESIGN.response.gain_db.max() - 1)


def test_a_long_curve_keeps_its_narrow_dip_and_its_gaps():
    f, y = np.linspace(1e9, 2e9, 100_001), np.ones(100_001)
    y[31_415], y[50_000:60_000] = 0.5, np.nan
    (trace,) = curves_figure([Curve("μ", f, y)], "μ")["data"]
    assert len(trace["y"]) < 1300 and 0.5 in trace["y"] and None in trace["y"]


def test_names_are_not_plotly_markup():
    f, name = np.array([1e9]), "<a href='x'>"
    figures = (
        curves_figure([Curve(name, f, f)], name, title=name),
        smith_figure(traces=[SmithTrace(name, f, 0j * f)], points=[SmithPoint(name, 1)], title=name),
    )
    assert "<a" not in json.dumps(figures)


def test_what_was_not_measured_is_not_drawn():
    forward = replace(FET, s=FET.s * [1, 0], noise=None)
    figures = device_figures(forward)
    assert set(by_name(figures["s"])) == {"S11", "S21"}
    assert not {"K", "μ"} & set(by_name(figures["stability"]))
    assert figures["noise"]["layout"]["annotations"][0]["text"] == "No noise data"


@given(st.lists(st.complex_numbers(min_magnitude=0.01, max_magnitude=1.6), min_size=4, max_size=4))
def test_the_shaded_side_is_the_unstable_one(entries):
    s = np.reshape(entries, (2, 2))
    circle = source_stability_circle(s)
    clear = np.abs(circle.clearance(PROBES)) > 0.01
    shaded = is_shaded(smith_figure(circles=[SmithCircle("Unstable", circle)]))
    np.testing.assert_array_equal(shaded[clear], np.abs(gamma_out(s, PROBES[clear])) > 1)


@pytest.mark.parametrize("limit_db", [0.05, 0.8, 3])
def test_what_stays_clear_of_a_shaded_noise_circle_meets_it(limit_db):
    noise = noise_at(FET, 2.4e9)
    figures_db = noise_figure_db(noise, PROBES)
    shaded = is_shaded(smith_figure(circles=[SmithCircle("NF", noise_circle(noise, limit_db), shaded=True)]))
    clear = np.abs(figures_db - limit_db) > 0.02
    np.testing.assert_array_equal(shaded[clear], figures_db[clear] > limit_db)
