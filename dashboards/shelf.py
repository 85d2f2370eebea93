"""The devices of a design folder: everything measured, uploaded or derived is kept, and none is replaced."""

import re
import threading
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from streamlit.typing import UploadedFile

from labamp._files import write_atomic
from labamp.device.data import Device
from labamp.device.touchstone import format_touchstone, parse_touchstone, read_touchstone
from labamp.project.sources import DEVICE
from labamp.project.transaction import inside

DEVICES = "devices"
_adding = threading.Lock()


def bare_name(uploaded: str) -> str:
    """An uploaded file's name without any folder, of either kind of slash, and without its extension."""
    name = re.split(r"[\\/]", uploaded)[-1]
    return name.rpartition(".")[0] or name or "device"


def uploaded_device(file: UploadedFile) -> Device:
    """An uploaded Touchstone file. Its name is used as a label only."""
    return parse_touchstone(file.getvalue(), bare_name(file.name))


def add_device(folder: Path, device: Device, name: str) -> str:
    """Keep a device under a new file name, which is returned as a path within the folder.

    The number in front keeps the files in order, and makes a name such as CON harmless on Windows.
    """
    stem = re.sub(r"[^\w.+-]+", "_", name, flags=re.ASCII)[:60].strip("._") or "device"
    text = format_touchstone(replace(device, name=name))
    with _adding:
        number = 1 + max(map(_number, (folder / DEVICES).glob("*")), default=0)
        file = f"{DEVICES}/{number:02d}_{stem}.s2p"
        write_atomic(inside(folder, file), text)
    return file


def find_or_add(folder: Path, device: Device) -> str:
    """The file that holds this device already, or else a new one."""
    content = format_touchstone(device).encode()
    same = (
        file for file in device_files(folder) if file != DEVICE and (folder / file).read_bytes() == content
    )
    return next(same, None) or add_device(folder, device, device.name or "device")


def device_files(folder: Path) -> list[str]:
    """The saved design's own device, then the others from the oldest to the newest."""
    kept = sorted((folder / DEVICES).glob("*.s2p"), key=lambda path: (_number(path), path.name))
    return [DEVICE] * (folder / DEVICE).is_file() + [f"{DEVICES}/{path.name}" for path in kept]


def read_device(folder: Path, file: str) -> Device:
    """One of the `device_files`. It is read again only when it has changed."""
    return _read(folder / file, stamp(folder / file))


def stamp(*paths: Path) -> tuple[tuple[int, int], ...]:
    """Something that changes when one of these files does."""
    return tuple((info.st_mtime_ns, info.st_size) for info in (p.stat() for p in paths if p.exists()))


def is_simulated(data: Device) -> bool:
    """Whether the data came from a simulated instrument."""
    return any("SIMULATED" in text for text in data.metadata.values())


def is_model(data: Device) -> bool:
    """Whether the data say that they are those of labamp's model transistor."""
    return any(line.lstrip("! ").startswith("MODEL") for line in data.comments)


@lru_cache(maxsize=16)
def _read(path: Path, _: object) -> Device:
    return read_touchstone(path)


def _number(path: Path) -> int:
    return int(match[1]) if (match := re.match(r"([0-9]{1,6})_", path.name)) else 0
