"""The source and load planes of a bare device."""

import numpy as np
import pytest
from plotly.graph_objects import Figure

from labamp.device.interpolate import noise_at, s_at
from labamp.report.planes import plane_figures
from labamp.sim_instruments import model_fet
from labamp.twoport.noise_measure import noise_measure

S, NOISE = s_at(model_fet(), 10e9), noise_at(model_fet(), 10e9)


def named(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


def points(trace):
    return np.array(trace["x"]) + 1j * np.array(trace["y"])


def test_noise_measure_circles_hold_the_value_on_their_label():
    traces = named(plane_figures(S, NOISE, 0j, 0j)["source"], "Noise measure")
    assert len(traces) == 4
    for circle, label in zip(traces[::2], traces[1::2], strict=True):
        assert noise_measure(S, NOISE, points(circle)) == pytest.approx(float(label["text"][0][2:]), rel=2e-3)


def test_the_chosen_pair_and_the_matches_are_where_they_belong():
    figures = plane_figures(S, NOISE, 0.3j, 0j)
    (source,), (match,) = named(figures["source"], "Γs"), named(figures["source"], "Input match")
    assert (points(source)[0], source["marker"]["symbol"]) == (0.3j, "circle-open")
    assert points(match)[0] == pytest.approx(S[0, 0].conjugate(), abs=1e-4)
    assert all(Figure(figure).data for figure in figures.values())


def test_only_the_families_asked_for_and_known_are_drawn():
    figure = plane_figures(S, None, 0j, 0j, ["Gain", "Noise"])["source"]
    assert {trace.get("name") for trace in figure["data"]} == {None, "Available gain", "Γs", "Input match"}
