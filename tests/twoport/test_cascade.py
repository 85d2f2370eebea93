import numpy as np
import pytest
import skrf
from hypothesis import given
from numpy.testing import assert_allclose

from labamp.errors import InputError
from labamp.twoport import (
    cascade,
    noise_figure_db,
    renormalize,
    renormalize_noise,
    to_impedance,
    to_reflection,
    transducer_gain,
)
from labamp.twoport.cascade import assemble
from tests.twoport.cases import HFET, generators, random_gamma, random_noise, random_s

SHORT_ACROSS = assemble(-1, 0, 0, -1)


@given(generators)
def test_cascade_is_the_product_of_transfer_matrices(rng):
    a, b, c = (random_s(rng, 5) for _ in range(3))
    expected = skrf.network.t2s(skrf.network.s2t(a) @ skrf.network.s2t(b) @ skrf.network.s2t(c))
    assert_allclose(cascade(a, b, c), expected, rtol=1e-7)


def test_cascade_holds_where_nothing_gets_through():
    s = cascade(HFET, SHORT_ACROSS)
    shorted_input = HFET[0, 0] - HFET[0, 1] * HFET[1, 0] / (1 + HFET[1, 1])
    assert_allclose(s, [[shorted_input, 0], [0, -1]])


def test_two_shorts_face_each_other_without_a_zero_over_zero():
    assert_allclose(cascade(SHORT_ACROSS, SHORT_ACROSS), SHORT_ACROSS)


@given(generators)
def test_renormalizing_agrees_with_scikit_rf_and_can_be_undone(rng):
    s = random_s(rng, 4)
    old, new = (to_impedance(random_gamma(rng, 2, 0.8)) for _ in range(2))
    changed = renormalize(s, tuple(old), tuple(new))
    expected = skrf.network.renormalize_s(s, np.tile(old, (4, 1)), np.tile(new, (4, 1)), "power")
    assert_allclose(changed, expected, rtol=1e-6)
    assert_allclose(renormalize(changed, tuple(new), tuple(old)), s, rtol=1e-6)


@given(generators)
def test_s21_between_source_and_load_is_the_transducer_gain(rng):
    s, source, load = random_s(rng, 20), random_gamma(rng, 20), random_gamma(rng, 20)
    between = renormalize(s, (50, 50), (to_impedance(source), to_impedance(load)))
    assert_allclose(np.abs(between[:, 1, 0]) ** 2, transducer_gain(s, source, load))


def test_a_reference_without_resistance_is_refused():
    with pytest.raises(InputError, match="real part"):
        renormalize(HFET, (50, 50), (50j, 50))


@given(generators)
def test_noise_figure_from_an_impedance_does_not_depend_on_the_reference(rng):
    noise, source = random_noise(rng, 10), to_impedance(random_gamma(rng, 10))
    at_75 = noise_figure_db(renormalize_noise(noise, 75), to_reflection(source, 75))
    assert_allclose(at_75, noise_figure_db(noise, to_reflection(source)))
