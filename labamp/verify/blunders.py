"""Mistakes at the bench, recognised from magnitudes alone, so that cables and connectors do not matter."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labamp._arrays import BoolArray, ComplexArray, FloatArray, abs2, db, power_db
from labamp.device.quality import list_frequencies
from labamp.verify.measured_stability import reflection_gain
from labamp.verify.result import Blunder
from labamp.verify.trace import Trace, running_median
from labamp.verify.verdict import join_words

_PORTS = ("input", "output")
#: Gains are compared where the design's is within this of its peak.
_PASSBAND_DB = 10.0
_NO_SIGNAL_DB = -40.0
_SMALLEST_PAD_DB = 1.5
#: Without S12 and S22 a small loss at the output looks just like a weak transistor.
_SMALLEST_FORWARD_PAD_DB = 2.6


@dataclass(frozen=True, eq=False)
class _Comparison:
    trace: Trace
    predicted: ComplexArray
    passband: BoolArray

    def level(self, row: int, column: int) -> float:
        return float(np.median(db(self.trace.s[self.passband, row, column] + 1e-12)))

    def expected(self, row: int, column: int) -> float:
        return float(np.median(db(self.predicted[self.passband, row, column] + 1e-12)))

    def is_above_noise(self, row: int, column: int) -> bool:
        return self.level(row, column) > float(
            db(5 * float(np.median(self.trace.noise[self.passband, row, column])))
        )

    def reflection_loss(self, port: int) -> float:
        """The one-way loss in dB that would make this port's reflection as small as it is."""
        powers = (abs2(s[:, port, port]).mean() + 1e-12 for s in (self.predicted, self.trace.s))
        return float(power_db(np.divide(*powers))) / 2

    def reflection_misfit(self, measured_port: int, predicted_port: int) -> float:
        measured, predicted = self.trace.s[:, measured_port, measured_port], self.predicted
        return float(np.abs(np.abs(measured) - np.abs(predicted[:, predicted_port, predicted_port])).mean())


def wrong_setup(trace: Trace, predicted: ComplexArray) -> Blunder | None:
    """A board that is backwards, not connected, behind an unstated attenuator or without power.

    `predicted` is the design at the trace's frequencies.
    """
    gain = db(predicted[:, 1, 0])
    if not trace.known[1, 0] and not trace.known[0, 0]:
        return None
    seen = _Comparison(trace, predicted, gain >= gain.max() - _PASSBAND_DB)
    found = (check(seen) for check in (_backwards, _open_cable, _attenuator, _unpowered))
    return next((blunder for blunder in found if blunder), None)


def spikes(trace: Trace, predicted: ComplexArray) -> BoolArray:
    """Spikes on smooth traces: a signal of the board's own, which the receiver takes for a response."""
    if len(trace.f) < 21:
        return np.zeros(len(trace.f), bool)
    rough = _roughness(trace.s)
    floor = np.maximum(8 * running_median(rough, 21), 0.05 * np.maximum(1, np.abs(trace.s)))
    # A sharp resonance of the design itself is a spike too, and may have moved a little.
    expected = _running_max(_roughness(predicted), max(len(trace.f) // 20, 3))
    is_spike = (rough > np.maximum.reduce([floor, 6 * expected, 12 * trace.noise])) & (
        rough == _running_max(rough, 2)
    )
    # A passive resonance dips, and bends the trace for some way. A signal adds power, and only where it is.
    size = np.abs(trace.s)
    is_spike &= size > _either_side(size, 3) + 0.5 * floor
    is_spike &= _either_side(rough, 5) < 0.03 * rough + 5 * trace.noise
    return np.asarray(is_spike.any(axis=(1, 2)))


def oscillation(trace: Trace, is_spike: BoolArray) -> Blunder | None:
    """Spikes, or a port that reflects more than it receives."""
    if is_spike.any():
        return Blunder(
            "oscillation",
            f"The traces have spikes at {list_frequencies(trace.f[is_spike])}, as they do when an amplifier "
            "oscillates. Look at its output with a spectrum analyzer, and check its bypassing and ground vias.",
        )
    gains = reflection_gain(trace)
    if not gains.any():
        return None
    port = int(gains.sum(axis=0).argmax())
    return Blunder(
        "oscillation",
        f"The {_PORTS[port]} reflects more than it receives at {list_frequencies(trace.f[gains[:, port]])}: "
        f"|S{port + 1}{port + 1}| reaches {np.abs(trace.s[:, port, port]).max():.2f}. The board oscillates "
        "there with some terminations, unless the calibration is at fault. Check with a spectrum analyzer.",
    )


def _backwards(seen: _Comparison) -> Blunder | None:
    forward, reverse = seen.expected(1, 0), seen.expected(0, 1)
    if forward < reverse + 6:
        return None
    if seen.trace.known[0, 1]:
        if not (seen.level(0, 1) > seen.level(1, 0) + 6 and seen.is_above_noise(0, 1)):
            return None
        sign = f"S12 ({seen.level(0, 1):.1f} dB) is above S21 ({seen.level(1, 0):.1f} dB)"
    else:
        is_like_output = seen.reflection_misfit(0, 1) < 0.5 * seen.reflection_misfit(0, 0)
        if not (is_like_output and abs(seen.level(1, 0) - reverse) < 4):
            return None
        sign = "S11 looks like the design's S22, and S21 like its S12"
    return Blunder("backwards", f"The board is connected backwards: {sign}. Swap the two cables.")


def _open_cable(seen: _Comparison) -> Blunder | None:
    silent = all(seen.level(*at) < _NO_SIGNAL_DB or not seen.is_above_noise(*at) for at in ((1, 0), (0, 1)))
    if not silent or seen.expected(1, 0) < _NO_SIGNAL_DB + 20:
        return None
    reflections = np.abs(seen.trace.s[:, [0, 1], [0, 1]])
    loose = [name for name, port in zip(_PORTS, reflections.T, strict=True) if np.quantile(port, 0.05) > 0.85]
    if loose:
        sign = f", and all is reflected at the {join_words(loose)}"
    elif seen.is_above_noise(1, 0) and seen.level(1, 0) > _NO_SIGNAL_DB - 20:
        return None
    else:
        sign = ""
    return Blunder(
        "open_cable",
        f"Nothing gets through{sign}: a cable is open. Check the cables, the connectors' pins and the DC blocks.",
    )


def _attenuator(seen: _Comparison) -> Blunder | None:
    """A pad of A dB takes A from S21 and from S12 at every frequency, and 2·A from its port's reflection."""
    losses = (db(seen.predicted[:, 1, 0]) - db(seen.trace.s[:, 1, 0] + 1e-12))[seen.passband]
    low, loss, high = (float(q) for q in np.quantile(losses, [0.25, 0.5, 0.75]))
    if abs(loss) < _SMALLEST_PAD_DB or high - low > 1.5 + 0.05 * abs(loss):
        return None
    shows_s12 = seen.trace.known[0, 1] and seen.is_above_noise(0, 1) and seen.expected(0, 1) > -100
    if shows_s12 and abs(seen.expected(0, 1) - seen.level(0, 1) - loss) > 1 + 0.25 * abs(loss):
        return None
    ports = [port for port in (0, 1) if seen.trace.known[port, port]]
    shares = {_PORTS[port]: seen.reflection_loss(port) * np.sign(loss) for port in ports}
    # A pad's own mismatch hides what is behind it, so a large loss shows in the reflection only in part.
    if sum(shares.values()) >= min(0.6 * abs(loss), 5):
        where = join_words([name for name, share in shares.items() if share > 0.2 * sum(shares.values())])
    elif ports == [0] and abs(loss) >= _SMALLEST_FORWARD_PAD_DB and seen.reflection_misfit(0, 0) < 0.06:
        where = "output, which this analyzer cannot see"
    else:
        return None
    if loss < 0:
        return Blunder(
            "attenuator",
            f"The gain is {-loss:.1f} dB too high at every frequency: more loss is removed at the {where} than "
            "is there. Check the attenuators that you stated, and those in the calibration.",
        )
    return Blunder(
        "attenuator",
        f"The gain is {loss:.1f} dB too low at every frequency, as with a forgotten attenuator at the {where}. "
        "Take it out, or state it so that it is removed from the measurement.",
    )


def _unpowered(seen: _Comparison) -> Blunder | None:
    gain, expected = seen.level(1, 0), seen.expected(1, 0)
    if gain > min(0, expected - 6) or expected < seen.expected(0, 1) + 6:
        return None
    if seen.trace.known[0, 1]:
        s, noise = seen.trace.s[seen.passband], seen.trace.noise[seen.passband]
        if np.median(np.abs(s[:, 1, 0] - s[:, 0, 1]) - 0.3 * np.abs(s[:, 1, 0]) - 3 * noise[:, 1, 0]) > 0:
            return None
        sign = "and S21 equals S12, as in any passive circuit"
    elif gain > expected - 15:
        return None
    else:
        sign = f"where {expected:.1f} dB is expected"
    return Blunder(
        "unpowered",
        f"The transistor seems to have no power: the gain is {gain:.1f} dB, {sign}. Check the supplies and "
        "the current drawn. If they are right, the transistor is dead or wrongly placed.",
    )


def _either_side(values: FloatArray, distance: int) -> FloatArray:
    """The larger of the two values so many points away."""
    padded = np.pad(values, ((distance, distance), (0, 0), (0, 0)), mode="edge")
    return np.maximum(padded[: -2 * distance], padded[2 * distance :])


def _running_max(values: FloatArray, reach: int) -> FloatArray:
    stride = 1 + reach // 50
    if stride > 1:  # A long sweep is taken in blocks.
        starts = np.arange(0, len(values), stride)
        return _running_max(np.maximum.reduceat(values, starts), reach // stride).repeat(stride, 0)[
            : len(values)
        ]
    padded = np.pad(values, ((reach, reach), (0, 0), (0, 0)))
    return np.asarray(sliding_window_view(padded, 2 * reach + 1, axis=0).max(axis=-1))


def _roughness(s: ComplexArray) -> FloatArray:
    """How far each point lies from the cubic through its four neighbours; zero at the ends."""
    return np.pad(np.abs(np.diff(s, 4, axis=0)) / 6, ((2, 2), (0, 0), (0, 0)))
