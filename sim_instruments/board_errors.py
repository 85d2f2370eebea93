"""How a virtual board differs from its drawing: errors, trims, connectors and device spread."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from labamp._arrays import Z0
from labamp._records import nearest_hint
from labamp._units import Unit, parse_decimal, parse_quantity
from labamp.errors import InputError
from labamp.sim_instruments.board_file import PART_UNITS, Drawing, Item, Laminate, every_item, frequency_range

_NAMES = (
    "er height etch common_inductance launch device reversed unpowered open_cable attenuator input_attenuator"
)
_TERM = re.compile(r"[\s,;]*([+\-−]?\s*(?:\d+[.,]?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([^\d\s,;.+\-−]+)[\s,;]*", re.I)
#: The values that make a part an open or a short circuit.
_BROKEN = {"open": 1e12, "short": 0.0}


@dataclass
class Launch:
    """A connector, from the outside in: a line with loss in dB at 1 GHz, a series L and a shunt C."""

    delay: float = 0.0
    loss_db: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0


@dataclass
class Deviation:
    """A transistor against its data. Gain and phase are those of S21, the phase at the band's centre."""

    gain_db: float = 0.0
    phase_deg: float = 0.0
    input_capacitance: float = 0.0
    output_capacitance: float = 0.0
    noise_scale: float = 1.0


@dataclass
class Build:
    """One board as it was made and connected. `items` holds every element by name.

    `spares` are the transistors that the trim "new" fits.
    """

    drawing: Drawing
    laminate: Laminate | None
    items: dict[str, Item]
    deviations: dict[str, Deviation]
    spares: dict[str, Deviation] = field(default_factory=dict)
    launches: tuple[Launch, Launch] = field(default_factory=lambda: (Launch(), Launch()))
    launch_error: Launch = field(default_factory=Launch)
    etch: float = 0.0
    common_inductance: float = 0.0
    is_reversed: bool = False
    is_powered: bool = True
    open_cable: str = ""
    input_attenuator_db: float = 0.0
    output_attenuator_db: float = 0.0


def build_board(
    drawing: Drawing,
    errors: Mapping[str, str],
    trims: Mapping[str, str],
    seed: int,
    connectors: bool,
    spread: bool,
) -> Build:
    """The board with its errors, and then its trims. The seed alone fixes the connectors and the spread."""
    items = {item.name: item for item in every_item(drawing.items)}
    devices = [item.name for item in drawing.items if item.kind == "device"]
    build = Build(drawing, drawing.laminate, items, {name: Deviation() for name in devices})
    if connectors:
        rng = np.random.default_rng([seed, 1])
        build.launches = (_draw_connector(rng, drawing.centre), _draw_connector(rng, drawing.centre))
    if spread:
        rng = np.random.default_rng([seed, 2])
        build.deviations = {name: _draw_deviation(rng, drawing, items[name]) for name in devices}
        build.spares = {name: _draw_deviation(rng, drawing, items[name]) for name in devices}
    for what, changes, apply in (("error", errors, _apply_error), ("trim", trims, _apply_trim)):
        for name, text in changes.items():
            try:
                apply(build, name.strip(), str(text).strip())
            except InputError as error:
                raise InputError(f"{what} {name}={text}: {error}") from None
    return build


def _capacitance_reflecting(gamma: float, f: float) -> float:
    """The shunt C with |Γ| = b/√(4 + b²), b = ω·C·Z0."""
    return gamma / math.sqrt(max(1 - gamma**2, 1e-6)) / (math.pi * f * Z0)


def _draw_connector(rng: np.random.Generator, centre: float) -> Launch:
    # Boards for higher bands get better connectors.
    sigma = min(25e-15, _capacitance_reflecting(0.025, centre))
    inductive, capacitive = np.abs(rng.normal(0, sigma, 2))
    return Launch(rng.uniform(30e-12, 80e-12), rng.uniform(0.02, 0.04), inductive * Z0**2, capacitive)


def _draw_deviation(rng: np.random.Generator, drawing: Drawing, device: Item) -> Deviation:
    """Phase and reflection have their tolerances at the band's centre, or at a third of the top frequency."""
    at = max(drawing.centre, frequency_range((device,))[1] / 3)
    keys = ("gain_db", "phase_deg", "reflection", "reflection", "noise")
    gain, phase, *ports, noise = (rng.normal(0, abs(drawing.tolerances[f"device_{k}"]) / 3) for k in keys)
    at_input, at_output = (_capacitance_reflecting(gamma, at) for gamma in ports)
    return Deviation(gain, phase * drawing.centre / at, at_input, at_output, max(1 + noise, 0))


def _apply_error(build: Build, name: str, text: str) -> None:
    match "" if name in build.items else name.lower():
        case "er":
            laminate = _laminate(build)
            build.laminate = laminate._replace(er=_changed(laminate.er, text, None, least=1, most=200))
        case "height":
            laminate = _laminate(build)
            build.laminate = laminate._replace(h=_changed(laminate.h, text, "m", least=1e-6, most=0.1))
        case "etch":
            _laminate(build)
            build.etch = parse_quantity(text, "m")
            widths = [i.chip.pad_width if i.chip else i.width for i in build.items.values()]
            if any(0 < width < 1e-6 - build.etch for width in widths):
                raise InputError("this etches the narrowest line away")
        case "common_inductance":
            _need_device(build)
            build.common_inductance = parse_quantity(text, "H")
        case "launch":
            _change_launch(build.launch_error, text, build.drawing.centre)
        case "device":
            _need_device(build)
            for deviation in build.deviations.values():
                _change_device(deviation, text)
        case "reversed":
            build.is_reversed = _word(text or "yes", "yes true 1 no false 0") in ("yes", "true", "1")
        case "unpowered":
            build.is_powered = _word(text or "yes", "yes true 1 no false 0") in ("no", "false", "0")
        case "open_cable":
            build.open_cable = _word(text, "input output")
        case "attenuator":
            build.output_attenuator_db = parse_loss(text)
        case "input_attenuator":
            build.input_attenuator_db = parse_loss(text)
        case _:
            _change_item(build, name, text, _NAMES.split())


def _apply_trim(build: Build, name: str, text: str) -> None:
    if name in build.deviations and text.lower() == "new":
        build.deviations[name] = build.spares.get(name, Deviation())
        return
    for drawn in every_item(build.drawing.items):
        if drawn.kind in PART_UNITS and name in (drawn.name, f"{drawn.name}.value"):
            # A new part goes in, without the error of the old one or its maker's file.
            build.items[drawn.name] = replace(drawn, data=None)
    _change_item(build, name, text, [])


def _change_item(build: Build, key: str, text: str, other_names: list[str]) -> None:
    name, _, dimension = (key, "", "") if key in build.items else key.partition(".")
    if name not in build.items:
        raise InputError(f'the board has no "{name}". {nearest_hint(name, [*other_names, *build.items])}')
    item = build.items[name]
    size_name = "value" if item.kind in PART_UNITS else "diameter" if item.kind == "via" else "length"
    if item.kind == "branch":
        raise InputError(f"name one of the branch's elements: {', '.join(i.name for i in item.chain)}")
    if item.kind == "device":
        _change_device(build.deviations[name], text)
    elif item.width and (dimension == "width" or item.kind == "bend"):
        item = replace(item, width=_changed(item.width, text, "m", least=1e-6 - min(build.etch, 0), most=0.2))
    elif dimension not in ("", size_name):
        raise InputError(f"{name} has no {dimension}")
    elif item.kind in PART_UNITS and text.lower() in _BROKEN:
        item = replace(item, kind="resistor", size=_BROKEN[text.lower()], data=None)
    elif item.kind in PART_UNITS:
        item = replace(item, size=_changed(item.size, text, PART_UNITS[item.kind], least=0, most=1e12))
    else:
        item = replace(item, size=_changed(item.size, text, "m", least=1e-6 * (item.kind == "via"), most=1e4))
    build.items[name] = item


def _changed(old: float, text: str, unit: Unit | None, least: float, most: float) -> float:
    """A percentage or a signed quantity is a change; any other quantity is the new value."""
    text = re.sub(r"^([+\-−])\s+", r"\1", text)
    if text.endswith("%"):
        new = old * (1 + float(parse_decimal(text[:-1].strip())) / 100)
    else:
        amount = parse_quantity(text, unit) if unit else float(parse_decimal(text))
        new = amount + (old if text[0] in "+-−" else 0)
    if not least - 1e-9 * old <= new <= most:
        raise InputError(f"this makes it {new:.4g}{f' {unit}' if unit else ''}, which cannot be built")
    return max(new, least)


def _terms(text: str, example: str) -> list[tuple[float, str]]:
    if not text or _TERM.sub("", text):
        raise InputError(f'write numbers with units, such as "{example}"')
    return [(float(parse_decimal(number.replace(" ", ""))), unit) for number, unit in _TERM.findall(text)]


def _change_launch(launch: Launch, text: str, centre: float) -> None:
    for number, unit in _terms(text, "40ps 0.15pF 0.2nH"):
        if unit == "%" and abs(number) < 100:
            launch.capacitance += _capacitance_reflecting(number / 100, centre)
        elif unit[-1] in "sS":
            launch.delay += parse_quantity(f"{number} {unit}", "s")
        elif unit[-1] in "fF":
            launch.capacitance += parse_quantity(f"{number} {unit}", "F")
        elif unit[-1] in "hH":
            launch.inductance += parse_quantity(f"{number} {unit}", "H")
        else:
            raise InputError('give a delay, a capacitance, an inductance or a reflection below "100%"')


def _change_device(deviation: Deviation, text: str) -> None:
    for number, unit in _terms(text, "-1.5dB +10deg"):
        if unit.lower() == "db" and abs(number) <= 100:
            deviation.gain_db += number
        elif unit == "%" and -100 < number <= 1e4:
            deviation.gain_db += 20 * math.log10(1 + number / 100)
        elif unit.lower() in ("deg", "°") and abs(number) <= 3600:
            deviation.phase_deg += number
        else:
            raise InputError('give a change of gain or phase within reason, such as "-1.5dB +10deg"')


def parse_loss(text: str) -> float:
    """A loss in dB, from text such as "10 dB"."""
    loss = abs(float(parse_decimal(text.lower().removesuffix("db").strip())))
    if loss > 200:
        raise InputError("a loss can be 200 dB at most")
    return loss


def _word(text: str, choices: str) -> str:
    if text.lower() not in choices.split():
        raise InputError(f"choose from: {', '.join(choices.split())}")
    return text.lower()


def _laminate(build: Build) -> Laminate:
    if build.laminate is None:
        raise InputError("this needs a board with a substrate. Give a design folder as the device under test")
    return build.laminate


def _need_device(build: Build) -> None:
    if not build.deviations:
        raise InputError("the circuit has no device")
