"""Stability over all the data."""

import numpy as np
import pytest

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement, IdealLine, Part
from labamp.circuit.kernel import evaluate
from labamp.design.stability import check_stability
from labamp.device.data import Device
from labamp.sim_instruments import model_fet
from labamp.twoport.stability import mu

FET = model_fet()
BAND = (2.4123e9, 2.4987e9)


def flat_device(s11, s12, s21, s22):
    return Device(np.array([1e9, 10e9]), np.tile(np.array([[s11, s12], [s21, s22]], complex), (2, 1, 1)))


def test_the_sweep_covers_the_data_and_holds_the_edges_of_the_band():
    stability = check_stability(Circuit(elements=[DeviceElement(data=FET)]), BAND)
    assert len(stability.f) >= 2000
    assert {*BAND, FET.f[0], FET.f[-1]} <= set(stability.f)
    assert not stability.is_stable
    (low, high), *_ = stability.unstable_ranges
    assert low == FET.f[0]
    assert high == pytest.approx(FET.f[mu(FET.s) <= 1][-1], abs=np.diff(FET.f).max())
    assert "Not unconditionally stable" in stability.shortfalls()[0]
    assert "still has gain" in stability.warnings[0]


def test_a_narrow_dip_is_found_to_its_bottom():
    # Where the long stub is a short circuit it hides the resistor that damps the transistor.
    stub = IdealLine(type="open_stub", z0=300, wavelengths=0.75, at=2.0013e9)
    elements = [
        Part(type="resistor", connection="shunt", value=20),
        stub,
        IdealLine(z0=50, wavelengths=0.2, at=2e9),
    ]
    circuit = Circuit(elements=[*elements, DeviceElement(data=FET), Part(type="resistor", value=100)])
    stability = check_stability(circuit, BAND)
    fine = evaluate(circuit, np.linspace(FET.f[0], FET.f[-1], 60_001), noise=False)
    assert stability.worst_mu <= fine.mu.min() + 1e-4
    assert stability.worst_loop_gain >= fine.loop_gain.max() - 1e-4


def test_a_pad_that_hides_an_oscillating_transistor_is_not_stable():
    pad = [Part(type="resistor", value=45), Part(type="resistor", connection="shunt", value=2)]
    circuit = Circuit(elements=[*pad, DeviceElement(data=flat_device(1.3j, 0.01, 2, 0.1))])
    stability = check_stability(circuit, BAND)
    assert stability.worst_mu > 1
    assert not stability.is_stable
    assert "own terminals" in stability.shortfalls()[0]


def test_unmeasured_parameters_are_not_stable():
    stability = check_stability(Circuit(elements=[DeviceElement(data=flat_device(0.5, 0, 3, 0))]), BAND)
    assert not stability.is_stable
    assert "cannot be judged" in stability.shortfalls()[0]


def test_the_margin_is_a_setting():
    stability = check_stability(
        Circuit(elements=[DeviceElement(data=flat_device(1e-7, 0.25, 3.2, 1e-7))]), BAND
    )
    assert stability.worst_mu == pytest.approx(1.25)
    assert stability.shortfalls(1.2) == ()
    assert "at least 1.3 was asked" in stability.shortfalls(1.3)[0]
