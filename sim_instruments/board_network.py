"""A built board as a row of two-ports, with the junctions that `docs/circuit-file.md` implies."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from skrf.network import s2a

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, power_db
from labamp.device.interpolate import covers, noise_at, s_at
from labamp.device.quality import is_passive
from labamp.errors import InputError
from labamp.sim_instruments import sections
from labamp.sim_instruments.board_errors import Build, Launch
from labamp.sim_instruments.board_file import PART_UNITS, Item
from labamp.sim_instruments.copper import Copper
from labamp.sim_instruments.friis import Stage


class _Span(NamedTuple):
    """Something that lies in a path. `width` is that of its copper, or zero."""

    section: ComplexArray | Stage
    width: float = 0.0


class _Arm(NamedTuple):
    """Something that hangs from a path. It makes a tee if it starts in copper of some `width`."""

    reflection: ComplexArray
    width: float = 0.0


def board_stages(build: Build, f: FloatArray) -> list[Stage]:
    """From connector to connector: each device, and the passive networks between them."""
    network = _Network(build, f)
    outer = [list(network.connector(launch, build.launch_error)) for launch in build.launches]
    row = [*outer[0], *network.join(network.pieces(build.drawing.items))]
    row += [sections.flipped(section) for section in reversed(outer[1])]
    stages: list[Stage] = []
    passive: list[ComplexArray] = []
    for section in row:
        if isinstance(section, Stage):
            stages += [Stage(sections.cascade(passive)), section] if passive else [section]
            passive = []
        else:
            passive.append(section)
    return [*stages, Stage(sections.cascade(passive))] if passive else stages


class _Network:
    def __init__(self, build: Build, f: FloatArray) -> None:
        self._build = build
        self._f = f
        self._jw = 2j * np.pi * f
        self._copper = Copper(build.laminate, f) if build.laminate else None

    @property
    def copper(self) -> Copper:
        if self._copper is None:
            raise InputError("the circuit has elements made of copper, so it needs a substrate")
        return self._copper

    def connector(self, *launches: Launch) -> Iterator[ComplexArray]:
        """The sections of a connector whose figures are the sums of those of `launches`."""
        delay, loss_db, inductance, capacitance = np.sum([list(vars(x).values()) for x in launches], axis=0)
        if delay or loss_db or inductance or capacitance:
            yield sections.line(Z0, self._jw * delay + loss_db * np.log(10) / 20 * np.sqrt(self._f / 1e9))
            yield sections.series(self._jw * inductance)
            yield sections.shunt_admittance(self._jw * capacitance)

    def pieces(self, items: Iterable[Item]) -> list[_Span | _Arm]:
        """What each item, as built, puts in or on its path."""
        pieces: list[_Span | _Arm] = []
        for item in (self._build.items[drawn.name] for drawn in items):
            if item.kind == "branch":
                pieces.append(self._chain(item.chain, item.end))
            elif item.is_shunt:
                pieces.append(self._end(self._spans(item), "open" if item.kind == "open_stub" else "ground"))
            else:
                pieces += self._spans(item)
        return pieces

    def join(self, pieces: Sequence[_Span | _Arm]) -> Iterator[ComplexArray | Stage]:
        """The sections of a path, with its steps and tees."""
        last_width = 0.0
        for n, piece in enumerate(pieces):
            if isinstance(piece, _Span):
                if last_width and piece.width and last_width != piece.width:
                    yield self.copper.step(last_width, piece.width)
                yield piece.section
                last_width = piece.width
            elif piece.width:
                before, after = _nearest_width(reversed(pieces[:n])), _nearest_width(pieces[n:])
                before, after = before or after or piece.width, after or before or piece.width
                yield self.copper.tee(before, after, piece.width, piece.reflection)
                last_width = 0.0
            else:
                yield sections.shunt(piece.reflection)

    def _chain(self, items: tuple[Item, ...], end: str) -> _Arm:
        if items and items[-1].kind == "via":
            via = self.copper.via(self._build.items[items[-1].name].size)
            return self._loaded(self.pieces(items[:-1]), via)
        return self._end(self.pieces(items), end)

    def _end(self, pieces: Sequence[_Span | _Arm], end: str) -> _Arm:
        last = pieces[-1].width if pieces else 0.0
        if last and isinstance(pieces[-1], _Arm):
            last = _nearest_width(reversed(pieces)) or last
        if end == "ground":
            return self._loaded(pieces, self.copper.via(self._build.drawing.via_diameter) if last else -1)
        return self._loaded(pieces, self.copper.open_end(last) if last and end == "open" else 1)

    def _loaded(self, pieces: Sequence[_Span | _Arm], load: Complex) -> _Arm:
        gamma = np.full(len(self._f), load, complex)
        for section in reversed(list(self.join(pieces))):
            gamma = sections.looking_into(section.s if isinstance(section, Stage) else section, gamma)
        return _Arm(gamma, pieces[0].width if pieces and isinstance(pieces[0], _Span) else 0.0)

    def _spans(self, item: Item) -> list[_Span]:
        if item.kind == "device":
            return self._device(item)
        if item.kind == "via":
            raise InputError(f"via {item.name} must be the last element of a branch or a common lead")
        if item.kind in PART_UNITS:
            if item.chip is None:
                return [_Span(self._part(item))]
            width = item.chip.pad_width + self._build.etch
            pad = _Span(self.copper.line(width, item.chip.pad_length), width)
            return [pad, _Span(self._part(item)), pad]
        if item.z0:
            return [_Span(sections.line(item.z0, np.asarray(self._jw * item.slowness * item.size)))]
        width = item.width + self._build.etch
        strip = self.copper.bend(width) if item.kind == "bend" else self.copper.line(width, item.size)
        return [_Span(strip, width)]

    def _part(self, item: Item) -> ComplexArray:
        """A maker's file gives the series arm, B of its chain matrix, wherever it has data."""
        impedance = self._packaged_impedance(item)
        if item.data is not None and (known := covers(item.data.f, self._f)).any():
            error = self._ideal_impedance(item.kind, item.size) - self._ideal_impedance(
                item.kind, item.drawn_size
            )
            impedance[known] = s2a(s_at(item.data, self._f[known]), Z0)[:, 0, 1] + error[known]
        return sections.series(impedance)

    def _packaged_impedance(self, item: Item) -> ComplexArray:
        impedance = self._ideal_impedance(item.kind, item.size)
        if (chip := item.chip) is None:
            return impedance
        if item.kind == "inductor":
            coil = impedance + 2e9 * np.pi * item.size / chip.inductor_q * np.sqrt(self._f / 1e9)
            return np.asarray(coil / (1 + self._jw * chip.across_inductor * coil))
        if item.kind == "resistor":
            impedance = impedance / (1 + self._jw * chip.across_resistor * impedance)
        else:
            impedance = impedance + chip.capacitor_esr
        return np.asarray(impedance + self._jw * chip.body_inductance)

    def _ideal_impedance(self, kind: str, value: float) -> ComplexArray:
        if kind == "capacitor":
            return np.asarray(1 / (self._jw * max(value, 1e-24)), complex)
        return self._jw * value if kind == "inductor" else np.full(len(self._f), value, complex)

    def _device(self, item: Item) -> list[_Span]:
        assert item.data is not None
        build, deviation = self._build, self._build.deviations[item.name]
        s = np.array(s_at(item.data, self._f, item.interpolation))
        phase = np.radians(deviation.phase_deg) * self._f / build.drawing.centre
        s[:, 1, 0] *= 10 ** (deviation.gain_db / 20) * np.exp(1j * phase)
        noise = None
        if not build.is_powered:
            s = _without_bias(s)
        elif item.data.noise is not None or not is_passive(item.data):
            noise = noise_at(item.data, self._f, item.interpolation)
            scale = deviation.noise_scale
            noise = replace(noise, nfmin_db=power_db(1 + (noise.fmin - 1) * scale), rn=noise.rn * scale)
        common = None
        if item.chain or build.common_inductance:
            gamma = self._chain(item.chain, "ground").reflection
            lead = Z0 * (1 + gamma) / (1 - gamma) / item.paths
            common = np.asarray(lead + self._jw * build.common_inductance, complex)
        before, after = (
            [_Span(sections.shunt_admittance(self._jw * capacitance))] if capacitance else []
            for capacitance in (deviation.input_capacitance, deviation.output_capacitance)
        )
        return [*before, _Span(Stage(s, noise, common)), *after]


def _nearest_width(pieces: Iterable[_Span | _Arm]) -> float:
    spans = itertools.dropwhile(lambda piece: isinstance(piece, _Arm), pieces)
    return next((span.width for span in spans), 0.0)


def _without_bias(s: ComplexArray) -> ComplexArray:
    """A transistor that is off keeps its susceptances, with a little loss and no transconductance."""
    unit = np.eye(2)
    y = 1j * np.linalg.solve(unit + s * (1 - 1e-12), unit - s).imag
    y[:, 1, 0] = y[:, 0, 1]
    return np.asarray(0.97 * np.linalg.solve(unit + y, unit - y))
