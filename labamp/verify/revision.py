"""What follows a diagnosis: the circuit with its trims made, or the starting point of a second board."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from labamp._arrays import ComplexArray
from labamp._units import Unit, format_quantity, parse_decimal, parse_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import PART_UNITS, DeviceElement, Line, Part, Stub
from labamp.circuit.kernel import evaluate
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.spec import Spec
from labamp.device.data import Device
from labamp.device.interpolate import covers, s_at
from labamp.errors import InputError
from labamp.verify.explanations import FEWEST_POINTS, within_reach
from labamp.verify.knobs import SAMPLE_KEYS
from labamp.verify.record import MeasurementRecord
from labamp.verify.result import Trim

#: Proposed trims, or changes by element: {"ST1": "-0.4 mm", "C1": "2.2 pF"}. A signed one is relative.
Trims = Iterable[Trim] | Mapping[str, str | float]
_DEVICE_KEYS = {"device": SAMPLE_KEYS, "common_inductance": ("common_inductance",)}
#: A board that shows less than this share of a revision's effect has not been changed.
_UNCHANGED = 0.25


def trimmed(circuit: Circuit, trims: Trims) -> tuple[Circuit, list[str]]:
    """The circuit after the trims, and each change in words."""
    changes = trims if isinstance(trims, Mapping) else {t.element: _absolute(t) for t in trims}
    if not changes:
        raise InputError("there are no trims to apply")
    values, words = {}, []
    for name, change in changes.items():
        element = circuit.element(name)
        if isinstance(element, DeviceElement) and str(change).strip().lower() == "new":
            words.append(f"{name} renewed")
            continue
        unit: Unit
        if isinstance(element, Part):
            key, unit = f"{name}.value", PART_UNITS[element.type]
        elif isinstance(element, Stub | Line):
            key, unit = f"{name}.length", "m"
        else:
            raise InputError(f"{name} cannot be trimmed: name a stub, a line or a part, or edit circuit.toml")
        before = circuit.parameters[key]
        try:
            values[key] = _changed(before, change, unit)
        except InputError as error:
            raise InputError(f"trim {name}={change}: {error}") from None
        old, new = format_quantity(before, unit), format_quantity(values[key], unit)
        words.append(f"{name} renewed at {new}" if old == new else f"{name} from {old} to {new}")
    return circuit.with_values(values), words


def seems_untrimmed(earlier: MeasurementRecord, circuit: Circuit, measured: Device) -> bool:
    """Whether a board has changed far less since `earlier` than the step to `circuit` would change it.

    Only the sizes of S11 and S21 are compared, which every analyzer gives and no cable's delay alters.
    """
    f = measured.f[measured.f > 0]
    f = f[covers(earlier.measured.f, f) & within_reach(circuit, earlier.spec, f)]
    f = f[within_reach(earlier.circuit, earlier.spec, f)]
    if len(f) < FEWEST_POINTS:
        return False

    def change(before: ComplexArray, after: ComplexArray) -> float:
        sizes = np.abs([before, after])[..., 0]
        return float(np.linalg.norm((sizes[1] - sizes[0]) / np.maximum(1, sizes.max(axis=(0, 1)))))

    seen = change(s_at(earlier.measured, f, "linear"), s_at(measured, f, "linear"))
    return seen < _UNCHANGED * change(*(evaluate(c, f, noise=False).s for c in (earlier.circuit, circuit)))


def as_fitted(
    amplifier: Amplifier, fitted: Mapping[str, float], causes: Collection[str]
) -> tuple[Device, Spec, tuple[str, ...]]:
    """The device and the specification that a second board should be designed for, and notes that say so.

    Only what was found to be a cause carries over: ordinary spread will be different on the next board.
    """
    if len(amplifier.circuit.devices) > 1:
        raise InputError(
            "labamp designs one stage, and this circuit has several devices. Put the fitted values into a copy "
            "of circuit.toml, and tune that with `labamp optimise`"
        )
    spec, substrate, notes = amplifier.spec, amplifier.circuit.substrate, []
    if substrate is not None and {"er", "height"} & set(causes):
        er = round(fitted["er"], 3) if "er" in causes else substrate.er
        height = round(fitted["height"], 6) if "height" in causes else substrate.h
        spec = spec.replace(substrate=substrate.replace(name="", er=er, h=height))
        notes.append(
            f"Designed for the substrate as fitted: er {er:g}, height {format_quantity(height, 'm')}."
        )
    first = amplifier.circuit.devices[0]
    keys = [f"{first.name}.{key}" for cause in causes for key in _DEVICE_KEYS.get(cause, ())]
    device = _with_deviations(first, {key: fitted[key] for key in keys}) if keys else first.data
    if "device" in causes:
        notes.append(f"{CAUTION}The transistor's data are corrected to the one sample on the first board.")
    if "common_inductance" in causes:
        added = format_quantity(fitted[f"{first.name}.common_inductance"], "H", 2)
        notes.append(
            f"{CAUTION}The transistor's data include the {added} found in the first board's common lead. "
            "Mount and ground it in the same way."
        )
    if "etch" in causes and not notes:
        raise InputError(
            f"the design is sound, but its strips were etched {format_quantity(abs(fitted['etch']), 'm', 2)} too "
            f"{'wide' if fitted['etch'] > 0 else 'narrow'}. Ask the board house to allow for that"
        )
    if not notes:
        raise InputError(
            "the diagnosis blames neither the substrate nor the transistor and its grounding, so a second "
            "design would be the same as the first. Trim or repair the board instead"
        )
    return device, spec, tuple(notes)


def _absolute(trim: Trim) -> str | float:
    return trim.change if trim.change == "new" else trim.after


def _changed(before: float, change: str | float, unit: Unit) -> float:
    text = change.strip().replace("−", "-") if isinstance(change, str) else ""
    sign = text[:1] if text[:1] in ("+", "-") else ""
    amount = sign + text.removeprefix(sign).strip() if text else change
    if text.endswith("%"):
        after = before * (1 + float(parse_decimal(str(amount)[:-1].strip())) / 100)
    else:
        after = parse_quantity(amount, unit) + (before if sign else 0)
    if after < -1e-9 * before:
        raise InputError(f"it is only {format_quantity(before, unit)} now")
    return max(float(f"{after:.9g}"), 0.0)


def _with_deviations(element: DeviceElement, values: Mapping[str, float]) -> Device:
    alone = Circuit(elements=(DeviceElement(name=element.name, data=element.data),))
    data = element.data
    device = evaluate(alone, data.f[data.f > 0], values).to_device(f"{data.name} as fitted".strip())
    if data.noise is None:
        return device
    # Noise rows keep their own grid, which may lie between the rows of S.
    noise_f = data.noise.f[(data.noise.f >= device.f[0]) & (data.noise.f <= device.f[-1])]
    return replace(device, noise=evaluate(alone, noise_f, values).to_device().noise if noise_f.size else None)
