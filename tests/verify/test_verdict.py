import json
import math

import numpy as np
import pytest

from labamp.design.spec import Limits
from labamp.device.data import Device, NoiseFigureTrace
from labamp.twoport.cascade import renormalize
from labamp.twoport.stability import mu
from labamp.verify.trace import trace_noise
from labamp.verify.verification import verify_measurement
from tests.verify.support import SWEEP, board, forward_only, glance, good_sweep, margin, new_design


def test_each_limit_has_its_worst_value_and_frequency():
    built = board()
    result = glance(built.measure(SWEEP))
    f = np.linspace(7.9e9, 8.1e9, 201)
    exact = 20 * np.log10(np.abs(built.s(f)))
    assert result.passed
    for name, curve in (("min_gain_db", exact[:, 1, 0]), ("min_input_return_loss_db", -exact[:, 0, 0])):
        found = margin(result, name)
        assert found.value == pytest.approx(curve.min(), abs=0.05)
        assert found.margin == pytest.approx(found.value - found.limit)
        assert found.f_hz == pytest.approx(f[curve.argmin()], abs=50e6)


def test_noise_that_was_not_measured_is_said_to_be_so():
    result = glance(good_sweep())
    told = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert told["worst"]["nf_db"] is None
    assert told["margins"][0] | {"limit": 0} == dict.fromkeys(("value", "margin", "f_hz")) | {
        "name": "max_nf_db", "label": "noise figure", "limit": 0
    }  # fmt: skip
    assert result.not_measured == ("noise figure",)
    assert "the limits that were measured" in result.verdict
    assert any("noise figure was not measured" in warning for warning in result.warnings)


@pytest.mark.parametrize(("nf_db", "passed"), [(1.6, True), (1.8, False)])
def test_a_measured_noise_figure_is_judged(nf_db, passed):
    trace = NoiseFigureTrace(np.array([7.8e9, 8e9, 8.2e9]), np.array([1.0, nf_db, 1.0]))
    result = glance(good_sweep(), noise_figure=trace)
    assert (result.passed, result.worst.nf_db, result.not_measured) == (passed, nf_db, ())


def test_a_noise_figure_counts_only_where_it_was_measured():
    spot = glance(good_sweep(), noise_figure=NoiseFigureTrace(np.array([8e9]), np.array([1.2])))
    assert spot.not_measured == ("noise figure outside 8 GHz",)
    elsewhere = glance(
        good_sweep(), noise_figure=NoiseFigureTrace(np.array([1e9, 2e9]), np.array([1.0, 1.0]))
    )
    assert math.isnan(elsewhere.worst.nf_db)
    assert elsewhere.not_measured == ("noise figure",)


@pytest.mark.parametrize("f", [np.linspace(1e9, 6e9, 51), np.linspace(1e9, 8e9, 201), np.array([1e9, 17e9])])
def test_a_sweep_that_misses_any_of_the_band_never_passes(f):
    result = glance(board().measure(f))
    assert not result.passed
    assert "cannot be passed" in result.verdict
    assert any("whole band" in warning for warning in result.warnings)


@pytest.mark.parametrize("f", [np.geomspace(0.1e9, 18e9, 201), np.array([7.9e9, 8.1e9]), SWEEP[::8]])
def test_any_grid_gives_the_same_figures(f):
    result = glance(board().measure(f))
    assert result.passed
    assert result.worst.gain_db == pytest.approx(glance(good_sweep()).worst.gain_db, abs=0.1)


def test_data_at_75_ohm_are_judged_at_50():
    other = Device(SWEEP, renormalize(good_sweep().s, (50, 50), (75, 75)), z0=(75, 75))
    assert glance(other).worst.input_return_loss_db == pytest.approx(
        glance(good_sweep()).worst.input_return_loss_db
    )


def test_a_forward_only_analyzer_leaves_the_output_and_stability_unjudged():
    result = glance(forward_only(good_sweep()))
    assert result.passed
    assert result.not_measured == ("noise figure", "output return loss", "stability")
    assert math.isnan(result.worst.mu) and math.isnan(result.worst.output_return_loss_db)


def test_nothing_passes_when_no_limit_was_measured():
    assert not glance(forward_only(good_sweep()), new_design(limits=Limits())).passed


@pytest.mark.parametrize("seed", range(4))
def test_trace_noise_at_full_reflection_is_not_instability(seed):
    measured = board(seed=seed).measure(np.linspace(0.1e9, 18e9, 1601), if_bandwidth=1e5)
    assert mu(measured.s).min() < 1 < mu(board(seed=seed).s(measured.f)).min()
    result = glance(measured)
    assert margin(result, "min_mu").is_met and not result.blunders


def test_real_instability_fails_even_through_trace_noise():
    built = board({"common_inductance": "0.1nH"})
    truth = mu(built.s(SWEEP))
    found = margin(glance(built.measure(SWEEP, if_bandwidth=1e4)), "min_mu")
    assert truth.min() < 0.99
    assert found.value == pytest.approx(truth.min(), abs=0.03)
    assert not found.is_met


def test_trace_noise_is_found_from_the_trace():
    rng = np.random.default_rng(0)
    s = board().s(SWEEP) + 0.003 * (rng.normal(size=(401, 2, 2)) + 1j * rng.normal(size=(401, 2, 2)))
    assert np.median(trace_noise(s)) == pytest.approx(0.003, rel=0.15)


def test_a_noise_figure_that_is_too_good_is_not_believed():
    def told(nf_db):
        return glance(
            good_sweep(), noise_figure=NoiseFigureTrace(np.array([7.9e9, 8.1e9]), np.full(2, nf_db))
        )

    assert told(-0.3).not_measured == ("noise figure",)
    assert any("too good to trust" in warning for warning in told(0.2).warnings)


def test_a_measured_s12_of_zero_shows_no_stability():
    result = glance(Device(SWEEP, good_sweep().s * np.array([[1, 0], [1, 1]])))
    assert "stability" in result.not_measured and math.isnan(result.worst.mu)


def test_a_narrow_sweep_says_how_little_it_shows_of_stability():
    def warns(measured):
        return any("Stability is judged only at" in warning for warning in glance(measured).warnings)

    assert warns(board().measure(np.linspace(7e9, 9e9, 51))) and not warns(good_sweep())


def test_without_limits_a_board_must_still_amplify():
    design = new_design(limits=Limits())
    assert "sets no limits" in glance(good_sweep(), design).verdict
    result = verify_measurement(design, board({"C1": "open"}).measure(SWEEP))
    assert not result.passed and "does not amplify" in result.verdict
    assert "C1 acts as an open circuit" in result.causes[0].sentence
