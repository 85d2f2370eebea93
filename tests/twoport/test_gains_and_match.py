import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from labamp import twoport as tp
from labamp.twoport.cascade import assemble
from labamp.twoport.region import chart_samples
from tests.twoport import cases
from tests.twoport.cases import generators, random_gamma, random_s

RIM = np.exp(2j * np.pi * np.arange(3600) / 3600)


@given(generators)
def test_gains_are_ratios_of_the_powers_in_the_waves(rng):
    s, source, load = (
        random_s(rng, largest_reflection=0.6),
        random_gamma(rng, largest=0.3),
        random_gamma(rng, largest=0.3),
    )
    a = np.linalg.solve(np.eye(2) - np.diag([source, load]) @ s, [1, 0])
    b = s @ a
    accepted, delivered = np.abs(a[0]) ** 2 - np.abs(b[0]) ** 2, np.abs(b[1]) ** 2 - np.abs(a[1]) ** 2
    assert_allclose(tp.gamma_in(s, load), b[0] / a[0])
    assert_allclose(tp.transducer_gain(s, source, load), delivered * (1 - abs(source) ** 2))
    assert_allclose(tp.operating_gain(s, load), delivered / accepted if accepted > 0 else np.nan)


@given(generators)
def test_available_gain_is_the_gain_into_a_matched_load(rng):
    s, source = random_s(rng, 50), random_gamma(rng, 50)
    out = tp.gamma_out(s, source)
    expected = np.where(np.abs(out) < 1, tp.transducer_gain(s, source, out.conj()), np.nan)
    assert_allclose(tp.available_gain(s, source), expected)


@given(generators)
def test_the_conjugate_match_matches_both_ports_exactly_when_k_is_above_one(rng):
    s = random_s(rng, 200)
    source, load = tp.simultaneous_match(s)
    exists = tp.rollett_k(s) > 1
    assert (np.isfinite(source) == exists).all()
    s, source, load = s[exists], source[exists], load[exists]
    assert (np.abs([source, load]) < 1).all()
    assert_allclose(tp.gamma_in(s, load), source.conj(), atol=1e-8)
    assert_allclose(tp.gamma_out(s, source), load.conj(), atol=1e-8)


@given(generators)
def test_no_terminations_beat_the_maximum_available_gain(rng):
    s = random_s(rng, 100)
    s = s[tp.is_unconditionally_stable(s)]
    most = tp.max_available_gain(s)
    assert_allclose(tp.transducer_gain(s, *tp.simultaneous_match(s)), most)
    assert (tp.transducer_gain(s, random_gamma(rng, (300, 1)), random_gamma(rng, (300, 1))) <= most).all()


@given(generators)
def test_the_tests_of_stability_agree_with_trying_every_load(rng):
    s = random_s(rng, 60)
    s = s[np.abs(tp.mu(s) - 1) > 1e-3]
    tried = (np.abs(tp.gamma_in(s, RIM[:, None])).max(axis=0) < 1) & (np.abs(s[:, 1, 1]) < 1)
    assert (tp.is_unconditionally_stable(s) == tried).all()
    assert ((tp.mu_prime(s) > 1) == tried).all()
    assert (((tp.rollett_k(s) > 1) & (tp.b1(s) > 0)) == tried).all()
    assert (((tp.rollett_k(s) > 1) & (np.abs(tp.determinant(s)) < 1)) == tried).all()


def test_a_unilateral_device_has_its_unilateral_gain():
    s = cases.UNILATERAL
    assert tp.rollett_k(s) == np.inf
    assert_allclose(tp.simultaneous_match(s), [s[0, 0].conj(), s[1, 1].conj()])
    assert_allclose([tp.max_gain(s), tp.max_unilateral_gain(s)], 16 / (0.64 * 0.75))


def test_a_unilateral_device_with_active_ports_has_no_match():
    s = assemble(1.2, 0, 3, 1.1)
    assert tp.rollett_k(s) == np.inf
    assert np.isnan([*tp.simultaneous_match(s), tp.max_available_gain(s), tp.max_unilateral_gain(s)]).all()


def test_k_above_one_with_a_large_determinant_has_no_maximum_gain():
    s = cases.K_ABOVE_ONE_YET_UNSTABLE
    assert tp.rollett_k(s) > 1 and abs(tp.determinant(s)) > 1
    assert np.isnan(tp.max_available_gain(s))
    assert tp.max_gain(s) == pytest.approx(20)
    _, load = tp.simultaneous_match(s)
    around = load + 0.01 * chart_samples(100)[1:]
    assert (tp.operating_gain(s, around) > tp.operating_gain(s, load)).all()


def test_the_maximum_stable_gain_is_the_available_gain_of_the_device_padded_to_k_of_one():
    resistance = np.linspace(0, 40, 20001)
    z = resistance / 100
    padded = tp.cascade(assemble(z / (1 + z), 1 / (1 + z), 1 / (1 + z), z / (1 + z)), cases.CONDITIONAL)
    assert np.nanmax(tp.max_available_gain(padded)) == pytest.approx(tp.max_gain(cases.CONDITIONAL), rel=0.02)


def test_group_delay_of_a_line_is_its_delay_through_many_turns():
    f = np.geomspace(1e8, 1e10, 400)
    through = np.exp(-2j * np.pi * f * 1e-9)
    assert_allclose(tp.group_delay(f, assemble(0, through, through, 0)), 1e-9)


def test_group_delay_is_undefined_without_a_phase_to_follow():
    assert np.isnan(tp.group_delay(np.array([1e9]), cases.HFET[None])).all()
    delay = tp.group_delay(np.arange(1.0, 8), assemble(0, 0, np.array([1, 1, 1, 0, 1, 1, 1]), 0))
    assert np.isnan(delay).tolist() == [False, False, True, True, True, False, False]
