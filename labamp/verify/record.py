"""A measurement as a design folder keeps it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from labamp.circuit.circuit import Circuit
from labamp.design.spec import Spec
from labamp.device.data import Device, NoiseFigureTrace


@dataclass(frozen=True, eq=False)
class MeasurementRecord:
    """What was measured, what it was judged against, and the outcome.

    `measured` and `noise_figure` hold at the board's connectors: a stated attenuator or cable is already
    removed. `time` has a time zone. `serial` is the user's label for the board, and may be empty.
    `result` is `Verification.to_json()`.
    """

    measured: Device
    noise_figure: NoiseFigureTrace | None
    spec: Spec
    circuit: Circuit
    time: datetime
    serial: str
    result: Mapping[str, Any]
