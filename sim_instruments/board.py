"""The virtual board: a design built by a route that shares nothing with the analysis kernel."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from labamp._arrays import ComplexArray, FloatArray, abs2, db, power_db
from labamp._files import StrPath
from labamp._units import format_band
from labamp.device.data import Device
from labamp.device.interpolate import usable_noise
from labamp.errors import InputError
from labamp.sim_instruments import friis, sections
from labamp.sim_instruments.board_errors import Build, build_board
from labamp.sim_instruments.board_file import frequency_range, read_drawing
from labamp.sim_instruments.board_network import board_stages
from labamp.twoport.noise import NoiseParameters

_RECEIVER_NOISE_DBM_PER_HZ = -130.0
#: The scatter in proportion to the signal, from the source's phase noise, in a bandwidth of 1 Hz.
_JITTER = 1e-5


class VirtualBoard:
    """A board or a bare device on the bench, made by `virtual_board`.

    `frequency_range` is what its devices' data cover. Beyond it every method raises `InputError`.
    """

    def __init__(self, build: Build, seed: int) -> None:
        self._build = build
        self._rng = np.random.default_rng([seed, 0])
        self._solved: tuple[FloatArray, list[friis.Stage], ComplexArray] | None = None
        self.frequency_range = frequency_range(build.drawing.items)
        self._devices = [
            item.data for item in build.drawing.items if item.kind == "device" and item.data is not None
        ]
        peak_db = sum(float(db(np.abs(device.s[:, 1, 0]).max())) for device in self._devices)
        # No Touchstone file says where a device saturates. This keeps every device linear at −25 dBm.
        self._saturation_dbm = max(13.0, peak_db - 8) if peak_db > 0.1 else math.inf

    @property
    def truth(self) -> dict[str, float]:
        """What was really built, in SI units, to score a diagnosis against."""
        build = self._build
        truth = {
            name: item.size for name, item in build.items.items() if item.kind not in ("device", "branch")
        }
        truth |= {"etch": build.etch, "common_inductance": build.common_inductance}
        truth |= {f"launch.{key}": value for key, value in vars(build.launch_error).items()}
        for side, launch in zip(("input", "output"), build.launches, strict=True):
            truth |= {f"{side}.{key}": value + truth[f"launch.{key}"] for key, value in vars(launch).items()}
        if build.laminate:
            truth |= {"er": build.laminate.er, "height": build.laminate.h}
        if build.deviations:
            truth |= {
                f"device.{k}": value for k, value in vars(next(iter(build.deviations.values()))).items()
            }
        return truth

    @property
    def noise_range(self) -> tuple[float, float]:
        """The part of `frequency_range` that has noise data, or all of it where no part has."""
        tables = [usable_noise(device) for device in self._devices]
        ranges = [self.frequency_range, *((table.f[0], table.f[-1]) for table in tables if table)]
        low, high = float(max(low for low, _ in ranges)), float(min(high for _, high in ranges))
        return (low, high) if low <= high else self.frequency_range

    def turned_round(self) -> "VirtualBoard":
        """The same board with the two cables exchanged."""
        board = copy.copy(self)
        board._build = replace(self._build, is_reversed=not self._build.is_reversed)
        return board

    def s(self, f: ArrayLike, power_dbm: float = -math.inf) -> ComplexArray:
        """The exact S-parameters. The gain compresses by (1 + (Pout/Psat)²)^(−1/4), after Rapp."""
        build = self._build
        s = self._solve(f)[1].copy()
        drive_dbm = power_dbm - (
            build.output_attenuator_db if build.is_reversed else build.input_attenuator_db
        )
        s[:, 1, 0] *= (1 + (abs2(s[:, 1, 0]) * 10 ** ((drive_dbm - self._saturation_dbm) / 10)) ** 2) ** -0.25
        before, after = self._cables(len(s))
        return sections.cascade([*before, sections.flipped(s) if build.is_reversed else s, *after])

    def measure(
        self, f: ArrayLike, *, power_dbm: float = -30.0, if_bandwidth: float = 1e3, averages: int = 1
    ) -> Device:
        """What a calibrated analyzer reads: `s` at this power, with fresh trace noise at each call."""
        s = with_trace_noise(self.s(f, power_dbm), self._rng, power_dbm, if_bandwidth / averages)
        metadata = {"instrument": "labamp,virtual board,SIMULATED"}
        return Device(np.array(f, float, ndmin=1), s, name="virtual board", metadata=metadata)

    def noise_figure_db(self, f: ArrayLike, gamma_source: complex = 0) -> FloatArray:
        """The exact noise figure; NaN outside a device's noise data, and for a board that is reversed."""
        return power_db(friis.noise_factor(self._noisy_stages(f), gamma_source))

    def noise_parameters(self, f: ArrayLike) -> NoiseParameters:
        """The exact noise parameters; NaN where `noise_figure_db` is."""
        return friis.noise_parameters(self._noisy_stages(f))

    def _noisy_stages(self, f: ArrayLike) -> list[friis.Stage]:
        stages, s = self._solve(f)
        if self._build.is_reversed:
            is_passive = all(stage.noise is None for stage in stages)
            stages = [friis.Stage(sections.flipped(s) if is_passive else s * np.nan)]
        before, after = self._cables(len(s))
        return [*map(friis.Stage, before), *stages, *map(friis.Stage, after)]

    def _solve(self, f: ArrayLike) -> tuple[list[friis.Stage], ComplexArray]:
        grid = np.array(f, float, ndmin=1)
        if self._solved is None or not np.array_equal(self._solved[0], grid):
            low, high = self.frequency_range
            if not (grid.size and low * (1 - 1e-9) <= grid.min() and grid.max() <= high * (1 + 1e-9)):
                raise InputError(f"the virtual board is known only from {format_band(low, high)}")
            distinct, places = np.unique(grid.clip(low, high), return_inverse=True)
            stages = [stage.at(places) for stage in board_stages(self._build, distinct)]
            self._solved = (grid, stages, sections.cascade(stage.s for stage in stages))
        return self._solved[1:]

    def _cables(self, points: int) -> tuple[list[ComplexArray], list[ComplexArray]]:
        """What stands between the board and each port of the analyzer."""
        build, ones = self._build, np.ones(points)
        sides: dict[str, list[ComplexArray]] = {"input": [], "output": []}
        for side, loss_db in zip(sides, (build.input_attenuator_db, build.output_attenuator_db), strict=True):
            if loss_db:
                sides[side].append(sections.two_port(0, ones * 10 ** (-loss_db / 20), 0))
            if side == build.open_cable:
                sides[side].append(sections.two_port(0.995, ones * 1e-6, 0.995))
        return sides["input"], sides["output"]


def with_trace_noise(
    s: ComplexArray, rng: np.random.Generator, power_dbm: float, bandwidth: float
) -> ComplexArray:
    """A receiver's floor and a scatter in proportion to the signal. Both go as the root of bandwidth."""
    floor = 10 ** ((_RECEIVER_NOISE_DBM_PER_HZ - power_dbm) / 10)
    sigma = np.sqrt((floor + _JITTER**2 * abs2(s)) * bandwidth / 2)
    return np.asarray(s + sigma * rng.standard_normal((*s.shape, 2)).view(complex)[..., 0])


def virtual_board(
    source: Device | StrPath,
    *,
    errors: Mapping[str, str] | None = None,
    trims: Mapping[str, str] | None = None,
    seed: int = 0,
    connectors: bool = False,
    spread: bool = False,
) -> VirtualBoard:
    """Build a design folder or a circuit file, or mount a bare device.

    `errors` and `trims` are text by name, such as {"er": "+4%"} and {"ST1": "-0.4mm"}. `connectors` adds
    unknown connectors, and `spread` an ordinary transistor in place of the nominal one. `seed` draws both.
    """
    if seed < 0:
        raise InputError(f"a seed is zero or more, not {seed}")
    build = build_board(read_drawing(source), errors or {}, trims or {}, seed, connectors, spread)
    board = VirtualBoard(build, seed)
    # A circuit that cannot be built is refused now, not at the first sweep.
    with np.errstate(all="ignore"):
        if not np.isfinite(board.s(board.frequency_range)).all():
            raise InputError("the circuit cannot be built: look for a width, height or impedance of zero")
    return board
