"""The E series of preferred values (IEC 60063): E24 for resistors, E12 for capacitors and inductors."""

from labamp.circuit.elements import PartType

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_E12 = _E24[::2]


def _series(mantissas: tuple[int, ...], exponents: range) -> tuple[float, ...]:
    return tuple(float(f"{mantissa}e{exponent}") for exponent in exponents for mantissa in mantissas)


#: Capacitors below 1 pF are sold in steps of 0.1 pF, not in the E series.
STANDARD_VALUES: dict[PartType, tuple[float, ...]] = {
    "resistor": _series(_E24, range(-1, 6)),
    "capacitor": _series(tuple(range(1, 10)), range(-13, -12)) + _series(_E12, range(-13, -6)),
    "inductor": _series(_E12, range(-10, -5)),
}


def nearest_standard(kind: PartType, value: float) -> float:
    """The standard value closest to `value`, by ratio."""
    value = max(value, STANDARD_VALUES[kind][0])
    return min(STANDARD_VALUES[kind], key=lambda standard: max(standard / value, value / standard))


def neighbours(kind: PartType, value: float, reach: int = 1) -> tuple[float, ...]:
    """The nearest standard value, and `reach` more on each side of it, in rising order."""
    values = STANDARD_VALUES[kind]
    at = values.index(nearest_standard(kind, value))
    return values[max(at - reach, 0) : at + reach + 1]
