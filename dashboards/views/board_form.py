"""The parts of the specification form that describe the transistor's mounting and the board."""

from typing import Any, get_args

from labamp.circuit.footprint import FootprintName
from labamp.circuit.packages import PACKAGES
from labamp.dashboards import fields
from labamp.dashboards.display import heading
from labamp.design.spec import Spec

_BIAS = {
    "voltage": ("Vds, Vce or Vdd", "such as 3 V"),
    "current": ("Current", "such as 30 mA"),
    "control_voltage": ("Vgs or Vbe", "optional"),
    "supply": ("Supply", "optional"),
    "hfe": ("hFE", "optional"),
}
_BOARD = {"min_width": "Narrowest strip", "min_gap": "Narrowest gap", "min_drill": "Smallest drill"}
_TOLERANCES = {
    "er": "Permittivity",
    "height": "Height",
    "etch": "Strip width",
    "resistor": "Resistors",
    "capacitor": "Capacitors",
    "inductor": "Inductors",
    "device_gain_db": "Device gain (dB)",
    "device_phase_deg": "Device phase (°)",
    "device_reflection": "Device reflection",
    "device_noise": "Device noise",
    "supply_lead_siemens": "Supply leads (S)",
}
_PER_CENT = ("er", "height", "resistor", "capacitor", "inductor", "device_noise")
_UNUSED = {"fet": ("hfe",), "bipolar": (), "ic": ("hfe", "control_voltage")}
_KINDS = {"": "Not given", "fet": "FET", "bipolar": "Bipolar", "ic": "Amplifier IC"}


def transistor_form(base: Spec) -> dict[str, Any]:
    """The specification's `footprint` and `bias`."""
    heading("Transistor")
    names = {name: name for name in get_args(FootprintName) if name != "custom" or base.footprint.pads}
    with fields.grid(2):
        package = fields.select(
            "Footprint", "spec.footprint", names | {"cross": "Generic cross"}, base.footprint.package
        )
        hint = "From pin 1 on: b, e, c or g, s, d. Without a pinout the footprint is a guess."
        pins = ", ".join(base.footprint.pinout or ())
        pinout = fields.text("Pinout", "spec.pinout", pins, placeholder="such as b, e, c, e", help=hint)
        bias = _bias(base)
    pads = base.footprint.pads if package == "custom" else ()
    return {
        "bias": bias,
        "footprint": {"package": package, "pinout": pinout or None, "pads": pads},
    }


def _bias(base: Spec) -> dict[str, str] | None:
    defaults = fields.texts(base.bias) if base.bias else {}
    hint = "The operating point of the device's data. With it, the supplies and DC resistors are worked out."
    kind = fields.select("Bias point", "spec.bias.kind", _KINDS, defaults.get("kind"), help=hint)
    if not kind:
        return None
    entries = {
        key: fields.text(label, f"spec.bias.{key}", defaults.get(key, ""), placeholder=example)
        for key, (label, example) in _BIAS.items()
        if key not in _UNUSED[kind]
    }
    return {"kind": kind, **fields.stated(entries)}


def board_form(base: Spec) -> dict[str, Any]:
    """The specification's `board` and `tolerances`."""
    defaults, packages = fields.texts(base.board), {"": "From the band"} | {name: name for name in PACKAGES}
    spread = fields.texts(base.tolerances)
    spread |= {key: f"{100 * getattr(base.tolerances, key):.10g} %" for key in _PER_CENT}
    with fields.grid(5):
        rules = {key: fields.text(label, f"spec.board.{key}", defaults[key]) for key, label in _BOARD.items()}
        rules["package"] = fields.select("Chip package", "spec.board.package", packages, defaults["package"])
        has_vias = fields.check(
            "The device's data include its vias", "spec.board.vias_in_data", base.board.vias_in_data
        )
        tolerances = {
            key: fields.text(f"± {label}", f"spec.tolerances.{key}", spread[key])
            for key, label in _TOLERANCES.items()
        }
    return {
        "board": {**fields.stated(rules), "vias_in_data": has_vias},
        "tolerances": dict(base.tolerances) | fields.stated(tolerances),
    }
