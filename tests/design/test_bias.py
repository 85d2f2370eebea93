"""The DC side, against Ohm's law."""

from dataclasses import replace

import pytest

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Branch, DeviceElement, Part
from labamp.design.bias import plan_bias
from labamp.design.feeds import base_resistor, find_feeds, most_output_resistance, spare_resistance
from labamp.design.spec import Bias
from labamp.design.stated_bias import stated_bias
from labamp.device.data import Device
from labamp.errors import InputError
from labamp.sim_instruments import model_fet

BARE = Device(model_fet().f, model_fet().s)


def resistor(value, name):
    return Part(type="resistor", value=value, package="0402", name=name)


CIRCUIT = Circuit(
    substrate="FR4-0.8mm",
    elements=[
        Branch(name="VG", end="supply", elements=[resistor(1000, "R1")]),
        DeviceElement(data=BARE),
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
    base, collector = find_feeds(CIRCUIT)
    assert (base_resistor(bias, base, collector), spare_resistance(bias, collector)) == (39e3, 243)


def test_a_supply_below_the_bias_point_is_refused():
    with pytest.raises(InputError, match="must not be below"):
        most_output_resistance(Bias(kind="bipolar", voltage=5, current=0.01, supply=3.3))


@pytest.mark.parametrize(
    ("comments", "name", "point"),
    [
        (("VCE =  1.8 V,  IC =  10 mA",), "", (1.8, 0.01)),
        (("S AND NOISE PARAMETERS at Vds=1.5V  Id=12mA.",), "", (1.5, 0.012)),
        (("Vdd = +5V, Idd = 75mA",), "", (5, 0.075)),
        ((), "GAN1_28V_125mA", (28, 0.125)),
        ((), "ABC_VCE_2.0V_IC_5.0mA", (2, 0.005)),
        (("25 C",), "ABC520", None),
    ],
)
def test_the_bias_point_of_a_file_is_read(comments, name, point):
    assert stated_bias(Device(BARE.f, BARE.s, comments=comments, name=name)) == point


def test_another_bias_point_a_positive_gate_and_a_hot_device_are_warned_about():
    gan = CIRCUIT.mapped(lambda e: e.replace(data=replace(BARE, name="x_28V_125mA")) if e.name == "Q1" else e)
    warnings = " ".join(
        plan_bias(gan, Bias(kind="fet", voltage=28, current="25 mA", control_voltage=2.9)).warnings
    )
    assert "for 28 V and 125 mA" in warnings
    assert "Check its sign" in warnings
    assert "dissipates 700 mW" in warnings
