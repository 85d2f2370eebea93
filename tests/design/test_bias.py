"""The DC side, against Ohm's law."""

import pytest

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Branch, DeviceElement, Part
from labamp.design.bias import dropping_resistors, find_feeds, most_output_resistance, plan_bias
from labamp.design.spec import Bias
from labamp.errors import InputError
from labamp.sim_instruments import model_fet


def resistor(value, name):
    return Part(type="resistor", value=value, package="0402", name=name)


CIRCUIT = Circuit(
    substrate="FR4-0.8mm",
    elements=[
        Branch(name="VG", end="supply", elements=[resistor(1000, "R1")]),
        DeviceElement(data=model_fet()),
        resistor(10, "R2"),
        Branch(name="VD", end="supply", elements=[resistor(47, "R3")]),
        resistor(5, "R4"),
    ],
)


def test_a_fets_supplies_cover_the_drops_in_the_drain_path_only():
    plan = plan_bias(CIRCUIT, Bias(kind="fet", voltage=2, current="20 mA", control_voltage=-0.4))
    assert [(s.pad, s.voltage) for s in plan.supplies] == [("VG", -0.4), ("VD", pytest.approx(3.14))]
    assert {d.name: d.power for d in plan.dissipation} == pytest.approx({"R1": 0, "R2": 0.004, "R3": 0.0188})
    assert "pinch-off" in plan.switch_on[1]
    assert "gate off last" in plan.switch_off[-1]
    assert plan.warnings == ()


def test_an_overloaded_resistor_is_named():
    plan = plan_bias(CIRCUIT, Bias(kind="fet", voltage=2, current="50 mA", control_voltage=0.5))
    assert [warning.split()[0] for warning in plan.warnings] == ["R3"]


def test_a_bipolar_transistor_gets_standard_resistors_for_one_supply():
    bias = Bias(kind="bipolar", voltage=2, current="10 mA", supply=5, hfe=100, control_voltage=0.8)
    # The base needs 4.2 V / 0.1 mA less 1 kohm, and the collector 3 V / 10 mA less 57 ohm.
    assert dropping_resistors(bias, find_feeds(CIRCUIT)) == (39e3, 240)


def test_a_supply_below_the_bias_point_is_refused():
    with pytest.raises(InputError, match="must be above"):
        most_output_resistance(Bias(kind="bipolar", voltage=5, current=0.01, supply=3.3))
