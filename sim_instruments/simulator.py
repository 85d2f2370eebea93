"""Starting a simulated instrument, and the hands that work at its bench."""

from collections.abc import Collection, Mapping
from typing import Any, Self

import numpy as np

from labamp._files import StrPath
from labamp._records import nearest_hint
from labamp._units import parse_quantity
from labamp.device.data import Device
from labamp.errors import InputError
from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.board import VirtualBoard, virtual_board
from labamp.sim_instruments.ena import CopperMountain, Ena
from labamp.sim_instruments.hp8753 import Hp8753
from labamp.sim_instruments.instrument import Instrument
from labamp.sim_instruments.librevna import LibreVna
from labamp.sim_instruments.nanovna import NanoVna
from labamp.sim_instruments.nfa import Nfa
from labamp.sim_instruments.pna_x import PnaX
from labamp.sim_instruments.server import Server
from labamp.sim_instruments.session import Station
from labamp.sim_instruments.zna import Zna

MODELS: dict[str, type[Instrument]] = {
    "pna": PnaX,
    "ena": Ena,
    "zna": Zna,
    "cmt": CopperMountain,
    "hp8753": Hp8753,
    "librevna": LibreVna,
    "nanovna": NanoVna,
    "nfa": Nfa,
}
Dut = Device | StrPath | VirtualBoard
Changes = Mapping[str, str] | None


class Simulator:
    """A running instrument, made by `start_simulator`. Clients open `resource`, which is on `port`."""

    def __init__(self, instrument: Instrument, port: int, seed: int) -> None:
        self._instrument = instrument
        self._seed = seed
        self._station = Station(instrument)
        self._server = Server(self._station, port)
        self.port = self._server.port
        self.resource = instrument.resource_form.format(port=self.port)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop serving."""
        self._server.close()

    @property
    def commands(self) -> list[str]:
        """The last 10,000 lines that clients sent."""
        with self._server.paused():
            return list(self._station.commands)

    def settings(self) -> dict[str, Any]:
        """Everything that a client can change. Compare two of these to see what a script left behind."""
        with self._server.paused():
            return self._instrument.settings()

    def connect_dut(self, dut: Dut, errors: Changes = None, trims: Changes = None) -> None:
        """Put another device or board between the cables."""
        board = _mounted(dut, errors, trims, self._seed)
        with self._server.paused():
            self._instrument.connect(board)

    def reverse_dut(self) -> None:
        """Turn the device round, as a forward-only analyzer needs for S22 and S12."""
        with self._server.paused():
            self._instrument.connect(self._instrument.bench.board.turned_round())

    def set_source(self, gamma: complex, loss_db: float = 0.0) -> None:
        """Set the tuner of a noise figure analyzer: the reflection that the device sees, and the loss."""
        if not isinstance(self._instrument, Nfa):
            raise InputError("only the simulator nfa has a tuner at its source")
        if not (abs(gamma) < 1 and 0 <= loss_db <= 200):
            raise InputError("a tuner reflects less than 1, and loses 0 dB to 200 dB")
        with self._server.paused():
            self._instrument.bench.gamma_source, self._instrument.bench.tuner_loss_db = gamma, loss_db

    def calibrate(self, start: float | str, stop: float | str) -> None:
        """Calibrate over this span and sweep it. A client that goes beyond it loses the correction."""
        low, high = parse_quantity(start, "Hz"), parse_quantity(stop, "Hz")
        if not 0 < low <= high:
            raise InputError("a calibration's start must be above zero and not above its stop")
        with self._server.paused():
            self._instrument.calibrate(low, high)

    def set_fault(self, fault: str | None, count: int | None = None) -> None:
        """Misbehave `count` times or, without a count, until the fault is set to None."""
        if fault is not None:
            _check_choice(fault, self._instrument.faults, "a fault of this instrument")
        if count is not None and (fault is None or count < 1):
            raise InputError("a count of faults needs a fault, and must be 1 or more")
        with self._server.paused():
            self._instrument.bench.fault, self._instrument.bench.faults_left = fault, count
            self._station.has_sent_data = False


def start_simulator(
    model: str,
    dut: Dut,
    *,
    port: int = 0,
    errors: Changes = None,
    trims: Changes = None,
    fault: str | None = None,
    fault_count: int | None = None,
    seed: int = 0,
) -> Simulator:
    """Serve an instrument on 127.0.0.1, from threads of this process. Port 0 picks a free port.

    `dut` is a device, a Touchstone file, a design folder, a circuit file or a `VirtualBoard`. `errors` and
    `trims` are as for `virtual_board`. `seed` fixes the trace noise.
    """
    _check_choice(model.lower(), MODELS, "a simulator")
    board = _mounted(dut, errors, trims, seed)
    instrument = MODELS[model.lower()](Bench(board, np.random.default_rng(abs(seed))))
    instrument.switch_on()
    simulator = Simulator(instrument, port, seed)
    try:
        simulator.set_fault(fault, fault_count)
    except InputError:
        simulator.close()
        raise
    return simulator


def _mounted(dut: Dut, errors: Changes, trims: Changes, seed: int) -> VirtualBoard:
    if not isinstance(dut, VirtualBoard):
        return virtual_board(dut, errors=errors, trims=trims, seed=seed)
    if errors or trims:
        raise InputError("this board is already built: give its errors and trims to virtual_board")
    return dut


def _check_choice(word: str, choices: Collection[str], what: str) -> None:
    if word not in choices:
        raise InputError(f'"{word}" is not {what}. {nearest_hint(word, choices)}')
