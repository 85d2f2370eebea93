"""The virtual board's own reader of a circuit file and of the specification beside it."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from labamp._arrays import SPEED_OF_LIGHT
from labamp._files import StrPath, resolve_path
from labamp._records import nearest_hint
from labamp._toml import read_table
from labamp._units import Unit, parse_decimal, parse_quantity
from labamp.device.data import Device
from labamp.device.load import load_device
from labamp.errors import InputError


class Laminate(NamedTuple):
    """A substrate, under the keys of the circuit file."""

    er: float
    h: float
    t: float = 35e-6
    tan_d: float = 0.0
    resistivity: float = 1.72e-8
    roughness: float = 0.0
    er_at: float | None = None


class Chip(NamedTuple):
    """A chip package's pads in metres, and its parasitics."""

    pad_length: float
    pad_width: float
    body_inductance: float
    across_resistor: float
    across_inductor: float
    capacitor_esr: float
    inductor_q: float


LAMINATES = {
    "fr4-0.8mm": Laminate(4.4, 0.8e-3, tan_d=0.02),
    "fr4-1.6mm": Laminate(4.4, 1.6e-3, tan_d=0.02),
    "ro4350b-0.508mm": Laminate(3.66, 0.508e-3, tan_d=0.0037),
    "rt5880-0.254mm": Laminate(2.2, 0.254e-3, tan_d=0.0009),
    "alumina-0.635mm": Laminate(9.8, 0.635e-3, 5e-6, 1e-4, 2.44e-8),
}
CHIPS = {
    "0201": Chip(0.30e-3, 0.35e-3, 0.25e-9, 0.02e-12, 0.05e-12, 0.25, 25.0),
    "0402": Chip(0.50e-3, 0.55e-3, 0.40e-9, 0.04e-12, 0.07e-12, 0.20, 45.0),
    "0603": Chip(0.75e-3, 0.90e-3, 0.55e-9, 0.05e-12, 0.09e-12, 0.15, 55.0),
    "0805": Chip(0.95e-3, 1.35e-3, 0.70e-9, 0.07e-12, 0.12e-12, 0.12, 60.0),
}
PART_UNITS: dict[str, Unit] = {"resistor": "ohm", "capacitor": "F", "inductor": "H"}
_PREFIXES = {"line": "TL", "open_stub": "ST", "short_stub": "ST", "bend": "B", "via": "V", "branch": "BR"}
_PREFIXES |= {"device": "Q", "resistor": "R", "capacitor": "C", "inductor": "L"}
_CIRCUIT_KEYS = "element elements substrate sweep via_diameter"
_ELEMENT_KEYS = (
    "type name width length side z0 eps_eff wavelengths at turn value connection package file part_number "
    "tolerance elements end diameter interpolation common common_paths footprint"
)
_TOLERANCES = {"device_gain_db": 0.5, "device_phase_deg": 5.0, "device_reflection": 0.03, "device_noise": 0.1}


@dataclass(frozen=True, eq=False)
class Item:
    """An element of any type. `size` is its length, its value or, for a via, its diameter.

    An ideal line has a `z0` and a `slowness` in seconds a metre. `drawn_size` is the value that a
    maker's `data` describe.
    """

    kind: str
    name: str
    size: float = 0.0
    width: float = 0.0
    z0: float = 0.0
    slowness: float = 0.0
    is_shunt: bool = False
    chip: Chip | None = None
    data: Device | None = None
    drawn_size: float = 0.0
    interpolation: Any = "smooth"
    end: str = "open"
    paths: int = 1
    chain: tuple["Item", ...] = ()


@dataclass(frozen=True, eq=False)
class Drawing:
    """What is to be built. `centre` is the middle of its band, and `tolerances` are three sigma."""

    items: tuple[Item, ...]
    centre: float
    laminate: Laminate | None = None
    via_diameter: float = 0.3e-3
    tolerances: Mapping[str, float] = field(default_factory=_TOLERANCES.copy)


def every_item(items: tuple[Item, ...]) -> Iterator[Item]:
    """The items, with those in their branches and common leads."""
    for item in items:
        yield item
        yield from every_item(item.chain)


def frequency_range(items: tuple[Item, ...]) -> tuple[float, float]:
    """The frequencies that the data of every device cover."""
    grids = [item.data.f for item in items if item.kind == "device" and item.data is not None]
    low = max([1e3, *(float(f[0]) for f in grids)])
    high = min((float(f[-1]) for f in grids), default=45e9)
    if low > high:
        raise InputError("the devices' data have no radio frequency in common, so nothing can be measured")
    return low, high


def read_drawing(source: Device | StrPath) -> Drawing:
    """A design folder or a circuit file as it stands; anything else as a bare device."""
    if not isinstance(source, Device) and not hasattr(source, "frequency"):
        path = Path(source)
        if path.is_dir() or path.suffix.lower() == ".toml":
            file = path / "circuit.toml" if path.is_dir() else path
            try:
                return _read_circuit(file)
            except (KeyError, TypeError, AttributeError, IndexError, ZeroDivisionError) as error:
                problem = (
                    f"{error} is missing or not known" if type(error) is KeyError else "a value is wrong"
                )
                raise InputError(f"{file}: {problem}. `labamp analyze` says where") from None
            except InputError as error:
                raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from None
    items = (Item("device", "Q1", data=load_device(source)),)
    return Drawing(items, sum(frequency_range(items)) / 2)


def _read_circuit(file: Path) -> Drawing:
    table = read_table(file)
    _refuse_unknown_keys(table, _CIRCUIT_KEYS)
    entries = table.get("elements") or table["element"]
    items = _read_chain(entries, file.parent, set(_given_names(entries)))
    spec_file = file.with_name("spec.toml")
    spec = read_table(spec_file) if spec_file.is_file() else {}
    sweep = table.get("sweep", {})
    band = spec.get("band") or sweep.get("frequencies") or [sweep[k] for k in ("start", "stop") if k in sweep]
    edges = [parse_quantity(f, "Hz") for f in (band if isinstance(band, list) else [band])]
    edges = edges or list(frequency_range(items))
    stated = spec.get("tolerances", {})
    return Drawing(
        items,
        (edges[0] + edges[-1]) / 2,
        _read_laminate(table["substrate"]) if "substrate" in table else None,
        _quantity(table.get("via_diameter", "0.3 mm"), "m"),
        {key: _number(stated.get(key, usual)) for key, usual in _TOLERANCES.items()},
    )


def _refuse_unknown_keys(table: Mapping[str, Any], known: str) -> None:
    for key in table.keys() - known.split():
        raise InputError(f'unknown key "{key}". {nearest_hint(key, known.split())}')


def _read_laminate(entry: Any) -> Laminate:
    if isinstance(entry, str):
        return LAMINATES["".join(entry.lower().split())]
    units: dict[str, Unit] = {"h": "m", "t": "m", "roughness": "m", "er_at": "Hz"}
    keys = [key for key in entry if key != "name"]
    return Laminate(**{k: _quantity(entry[k], units[k]) if k in units else _number(entry[k]) for k in keys})


def _hanging(entry: Mapping[str, Any]) -> Any:
    return entry.get("elements", entry.get("common", []))


def _given_names(entries: Any) -> Iterator[str]:
    for entry in entries:
        yield entry.get("name", "")
        yield from _given_names(_hanging(entry))


def _read_chain(entries: Any, folder: Path, taken: set[str]) -> tuple[Item, ...]:
    items = []
    for entry in entries:
        _refuse_unknown_keys(entry, _ELEMENT_KEYS)
        numbered = (f"{_PREFIXES[entry['type']]}{n}" for n in itertools.count(1))
        name = entry.get("name") or next(name for name in numbered if name not in taken)
        taken.add(name)
        item = _read_item(entry, Item(entry["type"], name), folder)
        items.append(replace(item, chain=_read_chain(_hanging(entry), folder, taken)))
    return tuple(items)


def _read_item(entry: Mapping[str, Any], item: Item, folder: Path) -> Item:
    if item.kind == "device" or "file" in entry:
        item = replace(item, data=load_device(resolve_path(entry["file"], folder)))
    if item.kind == "device":
        method = entry.get("interpolation", "smooth")
        return replace(item, interpolation=method, paths=int(_number(entry.get("common_paths", 1))))
    if item.kind in PART_UNITS:
        value = _quantity(entry["value"], PART_UNITS[item.kind])
        chip = CHIPS[entry["package"]] if "package" in entry else None
        is_shunt = {"series": False, "shunt": True}[entry.get("connection", "series")]
        return replace(item, size=value, drawn_size=value, chip=chip, is_shunt=is_shunt)
    if item.kind == "branch":
        return replace(
            item,
            end={end: end for end in ("open", "ground", "supply")}[entry.get("end", "open")],
            is_shunt=True,
        )
    if item.kind == "via":
        return replace(item, size=_quantity(entry["diameter"], "m"))
    if item.kind == "bend":
        return replace(item, width=_quantity(entry["width"], "m"))
    item = replace(item, is_shunt={"line": False, "open_stub": True, "short_stub": True}[item.kind])
    if "z0" not in entry:
        return replace(item, width=_quantity(entry["width"], "m"), size=_quantity(entry["length"], "m"))
    if "wavelengths" in entry:
        length = _number(entry["wavelengths"]) * SPEED_OF_LIGHT / _quantity(entry["at"], "Hz")
        index = 1.0
    else:
        length, index = _quantity(entry["length"], "m"), _number(entry["eps_eff"]) ** 0.5
    return replace(item, z0=_quantity(entry["z0"], "ohm"), size=length, slowness=index / SPEED_OF_LIGHT)


def _quantity(value: object, unit: Unit) -> float:
    quantity = parse_quantity(value, unit, numbers_are_si=False)
    if quantity < 0:
        raise InputError(f'"{value}" is below zero')
    return quantity


def _number(value: object) -> float:
    if isinstance(value, int | float):
        return float(value)
    text = str(value).strip().lower().removesuffix("db")
    return float(parse_decimal(text.removesuffix("%"))) / (100 if text.endswith("%") else 1)
