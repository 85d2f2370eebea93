import contextlib

import numpy as np
import pytest
import pyvisa

from labamp.device.interpolate import s_at
from labamp.sim_instruments import model_fet, start_simulator


@pytest.fixture(autouse=True)
def no_broadcast(monkeypatch):
    """Nothing but `discover` may list resources, and its tests replace this with a list of their own."""
    monkeypatch.setattr(
        pyvisa.ResourceManager, "list_resources", lambda *_: pytest.fail("resources were listed")
    )


@pytest.fixture(scope="session")
def fet():
    return model_fet()


@pytest.fixture
def simulate(fet):
    """Start a simulator, holding the model FET unless told otherwise, for the length of the test."""
    with contextlib.ExitStack() as stack:
        yield lambda model, dut=fet, **options: stack.enter_context(start_simulator(model, dut, **options))


@pytest.fixture
def assert_is(fet):
    """Check each measured parameter against the device in the simulator, to within its trace noise."""

    def check(measured, truth=fet, parameters=((0, 0), (1, 0), (0, 1), (1, 1))):
        expected = s_at(truth, measured.f)
        for row, column in parameters:
            np.testing.assert_allclose(measured.s[:, row, column], expected[:, row, column], 0.02, 0.015)

    return check
