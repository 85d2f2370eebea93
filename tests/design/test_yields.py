"""The Monte Carlo against a case with a known answer."""

import numpy as np
import pytest
from scipy.stats import norm

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.design.yields import estimate_yield
from labamp.device.data import Device


def gain_block(s12, **limits):
    device = Device(np.array([1e9, 3e9]), np.tile(np.array([[1e-6, s12], [10, 1e-6]], complex), (2, 1, 1)))
    spec = Spec(band=(2e9, 2.1e9), tolerances={"device_gain_db": 0.6, "device_reflection": 0}, **limits)
    return Amplifier(spec, Circuit(elements=[DeviceElement(data=device)]))


def test_the_share_that_passes_is_the_normal_distributions():
    estimate = estimate_yield(gain_block(0.01, min_gain_db=19.8), 4000)
    assert estimate.passed == pytest.approx(norm.cdf(1), abs=0.02)
    assert estimate.stable == 1
    assert (estimate.influences[0].key, estimate.influences[0].share) == ("Q1.gain_db", pytest.approx(1))


def test_the_share_that_stays_stable_is_the_normal_distributions():
    # With matched ports μ = 1/|S12·S21|, so this one has 0.1 dB of gain to spare.
    estimate = estimate_yield(gain_block(0.1 * 10 ** (-0.1 / 20)), 4000)
    assert estimate.stable == estimate.passed == pytest.approx(norm.cdf(0.5), abs=0.02)


def test_a_seed_gives_the_same_boards():
    gains = [
        estimate_yield(gain_block(0.01, min_gain_db=19), 50, seed).margins["min_gain_db"]
        for seed in (1, 1, 2)
    ]
    assert (gains[0] == gains[1]).all()
    assert (gains[0] != gains[2]).all()


def test_a_limit_without_data_gives_no_yield_rather_than_zero():
    estimate = estimate_yield(gain_block(0.01, max_nf_db=2), 50)
    assert np.isnan(estimate.passed)
    assert "not known" in estimate.sentence


@pytest.mark.parametrize(("limit", "is_warned"), [(19.95, True), (19.5, False)])
def test_a_margin_that_connectors_would_use_up_is_warned_about(limit, is_warned):
    warnings = gain_block(0.01, min_gain_db=limit).warnings
    assert any("Connectors typically take 0.09 dB" in warning for warning in warnings) == is_warned


def test_a_stable_board_below_the_asked_mu_does_not_pass():
    estimate = estimate_yield(gain_block(0.1 / 1.2, min_mu=1.2), 2000)
    assert estimate.stable == 1
    assert estimate.passed == estimate.passed_by_limit["stability"] == pytest.approx(0.5, abs=0.04)
