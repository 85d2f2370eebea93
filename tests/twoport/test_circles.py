"""Every point of a circle has the circle's value, and its good side is the better one."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from labamp import twoport as tp
from labamp._arrays import power_db
from labamp.twoport.cascade import assemble
from labamp.twoport.noise import NoiseParameters, noise_factor
from labamp.twoport.region import chart_samples
from labamp.twoport.text import describe_circle, describe_stability_circle
from tests.twoport import cases
from tests.twoport.cases import HFET, HFET_NOISE, generators, random_gamma, random_noise, random_s

AROUND = np.exp(2j * np.pi * np.arange(24) / 24)[:, None]
EDGES = [cases.HFET, cases.CONDITIONAL, cases.K_ABOVE_ONE_YET_UNSTABLE, cases.ACTIVE_INPUT, cases.STRAIGHT]
STABILITY = [(tp.load_stability_circle, tp.gamma_in), (tp.source_stability_circle, tp.gamma_out)]
GAINS = [(tp.operating_gain_circle, tp.operating_gain), (tp.available_gain_circle, tp.available_gain)]


def assert_is_contour(circle, figure, value, others, more_is_better):
    """`figure` is `value` on the circle, by its points and by centre and radius, and better on its good side."""
    whole = circle.centre + circle.radius * AROUND
    for points in (
        np.moveaxis(circle.points(13), -1, 0)[1:-1],
        np.where(np.abs(whole) < 0.999, whole, np.nan),
    ):
        with np.errstate(invalid="ignore"):
            found = figure(points)
        known = np.isfinite(points)
        assert known.any()
        assert_allclose(found[known], np.broadcast_to(value, found.shape)[known], rtol=1e-6, atol=1e-7)
    found = figure(others)
    known = np.isfinite(found)
    assert (circle.allows(others) == ((found > value) == more_is_better))[known].all()


@pytest.mark.parametrize(("circle_of", "reflection"), STABILITY)
@given(generators)
def test_stability_circles_and_their_stable_side(circle_of, reflection, rng):
    s = random_s(rng, 50)
    circle = circle_of(s)
    assert_allclose(np.abs(reflection(s, circle.centre + circle.radius * AROUND)), 1, rtol=1e-6)
    anywhere = 3 * random_gamma(rng, (100, 1))
    distance = np.abs(anywhere - circle.centre) - circle.radius
    is_stable = np.abs(reflection(s, anywhere)) < 1
    assert (is_stable == ((distance < 0) == circle.stable_inside)).all()
    assert (is_stable == circle.allows(anywhere)).all()
    assert_allclose(circle.clearance(anywhere), np.where(is_stable, 1, -1) * np.abs(distance), atol=1e-7)


@given(generators)
def test_mu_is_the_distance_from_the_centre_to_the_stability_circle(rng):
    s = random_s(rng, 50)
    assert_allclose(tp.load_stability_circle(s).clearance(0), tp.mu(s))
    assert_allclose(tp.source_stability_circle(s).clearance(0), tp.mu_prime(s))


@pytest.mark.parametrize(("circle_of", "gain"), GAINS)
@given(generators)
def test_gain_circles(circle_of, gain, rng):
    s, gain_db = random_s(rng, 50), rng.uniform(-5, 25, 50)
    others = random_gamma(rng, (100, 1))
    assert_is_contour(circle_of(s, gain_db), lambda g: power_db(gain(s, g)), gain_db, others, True)


@pytest.mark.parametrize(("circle_of", "gain"), GAINS)
@pytest.mark.parametrize("s", [*EDGES, cases.UNILATERAL])
def test_the_gain_circle_of_any_stable_termination_passes_through_it(circle_of, gain, s):
    gamma = chart_samples(200)
    gamma = gamma[np.isfinite(gain(s, gamma))]
    assert gamma.size
    assert_allclose(circle_of(s, power_db(gain(s, gamma))).clearance(gamma), 0, atol=1e-7)


@given(generators)
def test_noise_circles(rng):
    noise = random_noise(rng, 50)
    figure_db = noise.nfmin_db + rng.uniform(0.001, 6, 50)
    circle, others = tp.noise_circle(noise, figure_db), random_gamma(rng, (100, 1))
    assert np.isfinite(circle.radius).all()
    assert_is_contour(circle, lambda g: tp.noise_figure_db(noise, g), figure_db, others, False)


@given(generators)
def test_noise_measure_circles(rng):
    s, noise = random_s(rng, 200, largest_reflection=0.8), random_noise(rng, 200)
    s[:, 0, 1] *= 0.1
    s[~tp.is_unconditionally_stable(s)] = HFET
    measure, others = rng.uniform(0.1, 5, 200), random_gamma(rng, (100, 1))
    circle = tp.noise_measure_circle(s, noise, measure)
    assert_is_contour(circle, lambda g: tp.noise_measure(s, noise, g), measure, others, False)


@given(generators)
def test_the_minimum_noise_measure_is_the_least_of_any_source(rng):
    s, noise = random_s(rng, 100, largest_reflection=0.9), random_noise(rng, 100)
    least = tp.minimum_noise_measure(s, noise)
    tried = np.fmin.reduce(tp.noise_measure(s, noise, chart_samples(500)[:, None]))
    has_gain = tp.is_unconditionally_stable(s) & (tp.max_gain(s) > 1)
    assert np.isfinite(least.measure[has_gain]).all()
    assert np.isnan(least.measure[tp.max_available_gain(s) < 1]).all()
    assert not (tried < least.measure * (1 - 1e-9)).any()
    with np.errstate(invalid="ignore"):
        assert_allclose(tp.noise_measure(s, noise, least.gamma_source)[has_gain], least.measure[has_gain])
    assert_allclose(tp.noise_measure_circle(s, noise, least.measure).radius[has_gain], 0, atol=1e-5)


def test_of_two_positive_roots_inside_the_chart_the_lesser_is_the_minimum():
    s, noise = assemble(0.9, 2, 2, 0.9), NoiseParameters(np.array(3.0), np.array(0.2 + 0j), np.array(400.0))
    gamma = chart_samples(100_000)
    inverse_gain = (np.abs(1 - s[0, 0] * gamma) ** 2 * (1 - np.abs(tp.gamma_out(s, gamma)) ** 2)) / (
        4 * (1 - np.abs(gamma) ** 2)
    )
    measure = (noise_factor(noise, gamma) - 1) / (1 - inverse_gain)
    assert tp.minimum_noise_measure(s, noise).measure == pytest.approx(measure[measure > 0].min(), rel=1e-3)


def test_a_target_that_no_passive_termination_reaches_has_no_circle():
    unreachable = [
        tp.noise_circle(HFET_NOISE, 2.89),
        tp.noise_circle(HFET_NOISE, -10),
        tp.noise_measure_circle(HFET, HFET_NOISE, 1.07),
        # Far above the maximum the equation has a circle again, but among active loads.
        *(circle_of(HFET, gain_db) for circle_of, _ in GAINS for gain_db in (11, 30)),
    ]
    for circle in unreachable:
        assert np.isnan([circle.centre, circle.radius, *circle.points(5)]).all()
        assert not circle.allows(chart_samples(300)).any()
        assert describe_circle(circle) == "no passive termination gives this"


def test_at_the_best_value_a_circle_is_a_point():
    source, load = tp.simultaneous_match(HFET)
    most = power_db(tp.max_gain(HFET))
    for circle, point in (
        (tp.noise_circle(HFET_NOISE, 2.9), HFET_NOISE.gamma_opt),
        (tp.available_gain_circle(HFET, most), source),
        (tp.operating_gain_circle(HFET, most), load),
    ):
        assert circle.radius == pytest.approx(0, abs=1e-6)
        assert_allclose([circle.centre, *circle.points(3)], point, atol=1e-6)


def test_a_stability_circle_can_be_a_straight_line():
    circle = tp.load_stability_circle(cases.STRAIGHT)
    assert circle.is_line and circle.radius == np.inf and np.isnan(circle.centre)
    assert circle.clearance(np.array([0, 0.5j, 1.5])) == pytest.approx([0.5, 0.5, -1])
    assert describe_stability_circle(circle).endswith("0.500∠0.0°, stable on the centre's side")


def test_a_gain_circle_can_be_a_straight_line():
    s = assemble(0.2, 0.2, 4, 0.3)
    gain = 16 / (abs(tp.determinant(s)) ** 2 - 0.09)
    circle = tp.operating_gain_circle(s, power_db(gain))
    points = circle.points(9)
    assert circle.is_line
    assert_allclose(np.abs(points[[0, -1]]), 1)
    assert_allclose(tp.operating_gain(s, points[1:-1]), gain)


def test_with_an_active_input_the_centre_of_the_chart_is_an_unstable_load():
    assert not tp.load_stability_circle(cases.ACTIVE_INPUT).allows(0)


@pytest.mark.parametrize("s", [cases.UNILATERAL, assemble(0, 0, 3, 0)])
def test_without_feedback_every_passive_termination_is_stable(s):
    for circle_of, _ in STABILITY:
        assert (circle_of(s).clearance(chart_samples(300)) > 0).all()
        assert "all are stable" in describe_stability_circle(circle_of(s))


def test_a_circle_about_the_centre_is_drawn_whole():
    points = tp.operating_gain_circle(assemble(0, 0, 2, 0), power_db(3.0)).points(5)
    assert_allclose(np.abs(points), 0.5)
    assert_allclose(points[:4].sum(), 0, atol=1e-12)
