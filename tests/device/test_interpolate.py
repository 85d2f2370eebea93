"""Values between the rows, and the warnings about data."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labamp.device.data import Device, NoiseTable
from labamp.device.interpolate import noise_at, s_at
from labamp.device.network import to_network
from labamp.device.quality import can_judge_stability, device_warnings, is_passive, unmeasured
from labamp.errors import InputError
from labamp.twoport.cascade import assemble
from labamp.twoport.noise import NoiseParameters, is_physical, smallest_physical_rn
from tests.device.support import FET, fixture_half

METHODS = pytest.mark.parametrize("method", ["smooth", "linear"])


def with_s21(f, s21):
    return Device(f, assemble(0.1, 0.01, np.asarray(s21, complex), 0.2))


def with_noise(f, nfmin_db, gamma_opt, rn):
    return replace(FET, noise=NoiseTable(f, NoiseParameters(nfmin_db, gamma_opt, rn)))


@METHODS
@pytest.mark.parametrize("points", [1, 2, 3, 30])
def test_rows_come_back_exactly_and_nothing_lies_beyond(points, method):
    device = Device(FET.f[:points], FET.s[:points])
    assert np.array_equal(s_at(device, device.f, method), device.s)
    assert s_at(device, device.f[-1] * (1 + 1e-12), method).shape == (2, 2)
    for outside in (device.f[0] * 0.999, device.f[-1] * 1.001, np.nan):
        with pytest.raises(InputError, match="does not extrapolate"):
            s_at(device, outside, method)


@METHODS
def test_delay_on_a_coarse_grid_neither_sags_nor_trips_on_the_wrap(method):
    f, dense = np.array([1, 2, 3, 4.2, 5]) * 1e9, np.linspace(1e9, 5e9, 101)
    device = with_s21(f, 3 * np.exp(-2j * np.pi * f * 0.4e-9))
    assert s_at(device, dense, method)[:, 1, 0] == pytest.approx(3 * np.exp(-2j * np.pi * dense * 0.4e-9))
    assert "coarse" in device_warnings(device)[0]


@given(st.lists(st.tuples(st.floats(0.01, 5), st.floats(0.01, 20)), min_size=2, max_size=8))
def test_magnitude_stays_between_its_neighbours(rows):
    steps, sizes = np.array(rows).T
    f = steps.cumsum() * 1e9
    between = np.abs(s_at(with_s21(f, sizes * 1j), np.linspace(f[:-1], f[1:], 20))[..., 1, 0])
    assert (between <= np.maximum(sizes[1:], sizes[:-1]) + 1e-9).all()
    assert (between >= np.minimum(sizes[1:], sizes[:-1]) - 1e-9).all()


def test_trace_goes_through_a_null_and_not_round_it():
    f = np.arange(1, 7) * 1e9
    assert abs(s_at(with_s21(f, (f / 1e9 - 3.5) * 0.2 + 0.002j), 3.5e9)[1, 0]) < 0.003


def test_smooth_beats_linear_on_a_smooth_device():
    coarse = Device(FET.f[::4], FET.s[::4])
    smooth, linear = (np.abs(s_at(coarse, FET.f, method) - FET.s).mean() for method in ("smooth", "linear"))
    assert smooth < linear / 4


def test_other_references_become_50_ohm():
    network = to_network(FET)
    network.renormalize([75, 25])
    device = replace(FET, s=network.s, z0=(75, 25))
    assert s_at(device, FET.f) == pytest.approx(FET.s, abs=1e-7)
    assert noise_at(device, FET.noise.f).gamma_opt == pytest.approx(FET.noise.parameters.gamma_opt)


@METHODS
@given(
    st.lists(
        st.tuples(st.floats(0.01, 6), st.floats(0, 0.99), st.floats(-3.14, 3.14)), min_size=1, max_size=6
    )
)
def test_noise_is_physical_between_rows_on_the_bound(method, rows):
    nfmin_db, size, angle = np.array(rows).T
    f, gamma = np.arange(1, len(rows) + 1) * 1e9, size * np.exp(1j * angle)
    device = with_noise(f, nfmin_db, gamma, smallest_physical_rn(NoiseParameters(nfmin_db, gamma, size)))
    assert is_physical(noise_at(device, np.linspace(f[0], f[-1], 60), method)).all()
    assert noise_at(device, f, method).rn == pytest.approx(device.noise.parameters.rn)
    assert np.isnan(noise_at(device, np.array([0.99 * f[0], 1.01 * f[-1]]), method).nfmin_db).all()


def test_unphysical_noise_rows_are_raised_or_left_out():
    device = with_noise([1e9, 2e9, 3e9], [1, 1, 1], [0, 0, 0], [-5, 1, 10])
    assert noise_at(device, np.array([1e9, 1.5e9, 2e9, 3e9])).rn == pytest.approx(
        [np.nan, np.nan, 50 * (10**0.1 - 1) / 4, 10], nan_ok=True
    )
    left_out, raised = device_warnings(device)
    assert "1 GHz" in left_out and "left out" in left_out
    assert "2 GHz" in raised and "raised" in raised
    assert device_warnings(device, (3e9, 3e9)) == ()
    assert "cover only 2 GHz to 3 GHz" in device_warnings(device, (3e9, 4e9))[0]
    assert np.isnan(noise_at(replace(FET, noise=None), 2e9).nfmin_db)


@pytest.mark.parametrize(
    ("entries", "missing"),
    [
        ((0.5, 0, 4, 0), ("S12", "S22")),
        ((0.5, 1e-10, 4, 1e-10), ("S12", "S22")),
        ((0.5, 1, 4, 1), ("S12", "S22")),
        ((0.5, 4, 4, 0.5), ("S12", "S22")),
        ((0.5, np.array([0.1, 0]), 4, np.array([0.3, 0])), ("S12", "S22")),
        ((0.5, 1e-10, 4, 0.3), ("S12",)),
        ((0, 0, 4, 0), ("S11", "S12", "S22")),
        ((0.5, np.array([1e-10, 0.01]), 4, 0.3), ("S12",)),
        ((0.5, np.array([0.1, 0]), 4, 0.3), ("S12",)),
        ((0.5, np.array([0, 0.001]), 4, 0.3), ()),
        ((0.5, 0, 4, 0.3), ()),
        ((0, 0.7, 0.7, 0), ()),
        ((0, 1, 1, 0), ()),
    ],
)
def test_placeholders_are_told_from_ideal_parts(entries, missing):
    device = Device([1e9, 2e9], assemble(*entries) * np.ones((2, 1, 1)))
    assert unmeasured(device) == missing
    assert can_judge_stability(device) == (not missing)


def test_instrument_never_measures_an_exact_zero():
    device = replace(FET, s=FET.s * [[1, 0], [1, 1]], metadata={"instrument": "an analyzer"})
    assert not can_judge_stability(device)


@pytest.mark.parametrize(("entry", "slip"), [((1, 0), 0.1), ((0, 0), 1j), ((0, 1), 10), ((1, 1), -1)])
def test_mistyped_value_is_found(entry, slip):
    s = FET.s[::4].copy()
    s[(12, *entry)] *= slip
    (warning,) = device_warnings(Device(FET.f[::4], s))
    assert warning.startswith(f"S{entry[0] + 1}{entry[1] + 1} at {FET.f[48] / 1e9:g} GHz")


def test_honest_data_raise_no_alarm():
    f, random = np.linspace(1e9, 18e9, 20001), np.random.default_rng(1)
    noisy = Device(f, s_at(FET, f) + 0.01 * (random.normal(size=(len(f), 2, 2, 2)) @ [1, 1j]))
    fixture = Device(f[::200], fixture_half(f[::200]).s)
    assert device_warnings(FET) == device_warnings(noisy) == device_warnings(fixture) == ()
    assert is_passive(fixture) and not is_passive(FET)


def test_whole_turn_that_hides_in_a_wide_step_is_noticed():
    f = np.append(np.arange(1, 20) * 1e8, 3e9)
    device = with_s21(f, 5 * np.exp(-2j * np.pi * f * 0.9e-9))
    assert "356° from 1.9 GHz to 3 GHz" in device_warnings(device)[0]
    assert device_warnings(device, (1e9, 1.5e9)) == ()
