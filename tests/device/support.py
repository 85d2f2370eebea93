"""Helpers for the tests of device data."""

import numpy as np


def assert_same_device(found, wanted, noise_tolerance=1e-13):
    assert np.array_equal(found.f, wanted.f)
    assert np.array_equal(found.s, wanted.s)
    assert found.z0 == wanted.z0
    assert (found.noise is None) == (wanted.noise is None)
    if wanted.noise:
        assert np.array_equal(found.noise.f, wanted.noise.f)
        for name in ("nfmin_db", "gamma_opt", "rn"):
            ours, theirs = (getattr(device.noise.parameters, name) for device in (found, wanted))
            np.testing.assert_allclose(ours, theirs, rtol=noise_tolerance, atol=noise_tolerance)
