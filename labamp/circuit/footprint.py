"""The transistor's footprint, as the user states it."""

from typing import Literal

from labamp._records import Record


class Footprint(Record):
    """A package and its pinout. Without a pinout the footprint is generic."""

    package: Literal["cross", "SOT-343", "SOT-143", "SOT-23"] = "cross"
    pinout: tuple[Literal["input", "output", "common"], ...] | None = None
