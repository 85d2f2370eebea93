"""A starting specification from a device's data."""

import numpy as np
import pytest

from labamp.design.suggest import suggest_band, suggest_spec
from labamp.device.data import Device, NoiseTable, select_rows
from labamp.device.inspection import inspect_at
from labamp.errors import InputError
from labamp.sim_instruments import model_fet


def cut(low, high, noise_at=None):
    fet = model_fet()
    rows = (fet.f >= low) & (fet.f <= high)
    noisy = rows if noise_at is None else fet.f == noise_at
    noise = NoiseTable(fet.f[noisy], select_rows(fet.noise.parameters, noisy)) if noisy.any() else None
    return Device(fet.f[rows], fet.s[rows], noise=noise)


@pytest.mark.parametrize(
    ("device", "band"),
    [
        (model_fet(), (2.4e9, 2.5e9)),
        (cut(3e9, 8e9), (5.725e9, 5.875e9)),
        (cut(12e9, 18e9), (14.4e9, 15e9)),
        (cut(1e9, 8e9, noise_at=1.8e9), (1.8e9, 1.8e9)),
        (cut(6e9, 6e9), (6e9, 6e9)),
    ],
)
def test_the_band_lies_where_there_are_data_and_noise_data(device, band):
    assert suggest_band(device) == band


@pytest.mark.parametrize("band", [(0.9e9, 0.93e9), (2.4e9, 2.5e9), (10e9, 10.5e9)])
def test_the_limits_leave_room_below_the_best_that_the_device_can_do(band):
    limits, at = suggest_spec(model_fet(), band).limits, inspect_at(model_fet(), band[1])
    assert 3 < at.max_gain_db - limits.min_gain_db < 10
    assert 0.3 < limits.max_nf_db - at.nfmin_db < 1


def test_what_the_data_cannot_judge_gets_no_limit():
    fet = model_fet()
    forward_only = suggest_spec(Device(fet.f, fet.s * np.array([[1, 0], [1, 0]])))
    assert (forward_only.goal, forward_only.limits.max_nf_db, forward_only.limits.min_gain_db) == (
        "max_gain",
        None,
        None,
    )


def test_a_band_outside_the_data_is_refused():
    with pytest.raises(InputError, match="18 GHz"):
        suggest_spec(model_fet(), (20e9, 21e9))
