import numpy as np
import pytest

from labamp import twoport as tp
from labamp.errors import InputError
from labamp.twoport.region import chart_samples
from tests.twoport.cases import CONDITIONAL, HFET, HFET_NOISE, UNILATERAL


@pytest.mark.parametrize(("s", "gain_db"), [(HFET, 9), (UNILATERAL, 12), (CONDITIONAL, 11)])
def test_the_sources_are_those_inside_both_circles_with_a_stable_match(s, gain_db):
    gamma = chart_samples(2000)
    expected = (
        tp.available_gain_circle(s, gain_db).allows(gamma)
        & tp.noise_circle(HFET_NOISE, 4.5).allows(gamma)
        & tp.source_stability_circle(s).allows(gamma)
        & tp.load_stability_circle(s).allows(tp.gamma_out(s, gamma).conj())
    )
    assert expected.any()
    assert (tp.Region(s, HFET_NOISE, gain_db, 4.5).allows_source(gamma) == expected).all()


@pytest.mark.parametrize(("s", "gain_db"), [(HFET, 9), (UNILATERAL, 12)])
def test_the_loads_are_those_for_which_trying_every_source_finds_one(s, gain_db):
    region, loads = tp.Region(s, HFET_NOISE, gain_db, 3.5), chart_samples(400)
    sources = np.append(chart_samples(2000), tp.noise_circle(HFET_NOISE, 3.5).points(720))
    tried = region.allows(sources[:, None], loads).any(axis=0)
    assert tried.any()
    assert (region.allows_load(loads) == tried).all()


def test_a_region_too_small_for_the_samples_is_still_found():
    region = tp.Region(HFET, HFET_NOISE, 9.2, 2.90001)
    assert region.sources.size and region.loads.size
    assert np.abs(region.sources - HFET_NOISE.gamma_opt).max() < 0.01


@pytest.mark.parametrize("limits", [(11.1, None), (None, 2.8), (10.9, 2.95)])
def test_limits_out_of_reach_leave_no_region(limits):
    region = tp.Region(HFET, HFET_NOISE, *limits)
    assert not region.sources.size and not region.loads.size


def test_a_noise_limit_needs_noise_data():
    with pytest.raises(InputError, match="noise data"):
        tp.Region(HFET, None, 9, 3)
