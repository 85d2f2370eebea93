"""Explanations gathered into causes, each with its estimate and a plain sentence."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import DB_PER_NEPER, Z0
from labamp._units import Unit, format_quantity
from labamp.circuit.elements import PART_UNITS, Part
from labamp.design.standard_values import nearest_standard
from labamp.verify.board_model import COMPRESSION_KEYS, PORTS, Unknowns, launch_keys
from labamp.verify.explanations import Explanation
from labamp.verify.hypotheses import COMPRESSION, Fault
from labamp.verify.result import Blunder, Cause, Certainty
from labamp.verify.verdict import join_words

#: A board has causes only when no fault at all is less probable than this.
_FAULTLESS = 0.33
_WORTH_NAMING, _LIKELY, _COMPRESSED, _CERTAIN = 0.03, 0.75, 0.9, 0.995
#: By what factor the fit's error may exceed the expected one: before it is in doubt, and before it is useless.
_DOUBTFUL, _USELESS = 1.4, 6.0
#: A capacitance below this is that of the pads alone.
_BARE_PADS = 0.06e-12
_LONG_DELAY = 0.5e-9
_NARROW = "The sweep spans less than an octave, so faults look much alike. A wider one tells them apart."
_TITLES = {
    "er": "the substrate's permittivity",
    "height": "the substrate's height",
    "etch": "the etching",
    "common_inductance": "extra inductance in the common lead",
    "launch": "a connector",
    "device": "the transistor",
}

Values = Mapping[str, float]


@dataclass(frozen=True)
class Diagnosis:
    """The causes, a sentence that sums them up, and the likeliest board: None if nothing fits."""

    sentence: str
    causes: tuple[Cause, ...] = ()
    board: Values | None = None
    warnings: tuple[str, ...] = ()
    blunders: tuple[Blunder, ...] = ()


UNEXPLAINED = Diagnosis(
    "No cause explains the measurement: the board differs from its design in a way that no substrate, part, "
    "connector or transistor accounts for. Check that it is this design and this transistor, at the bias of "
    "its data. Then check the calibration, the solder joints and the ground vias."
)


class _Quantity(NamedTuple):
    of: Callable[[Values], float]
    unit: str
    #: The sentence, from the estimate with its uncertainty as text.
    sentence: Callable[[str], str]


def diagnose(unknowns: Unknowns, explanations: Sequence[Explanation]) -> Diagnosis:
    """What the ranked explanations amount to."""
    if explanations[0].scale > _USELESS:
        return UNEXPLAINED
    compressed = [e for e in explanations if COMPRESSION in e.faults]
    loss_db = DB_PER_NEPER * sum(unknowns.named(e.z)[k] for e in compressed[:1] for k in COMPRESSION_KEYS)
    chance = sum(e.probability for e in compressed) if loss_db > 0 else 0.0
    if chance > _COMPRESSED:
        sentence = (
            f"The amplifier seems to be in compression: its gain is about {loss_db:.1f} dB low where it is "
            "highest, and right elsewhere. Lower the analyzer's power by 10 dB or more, and measure again."
        )
        return Diagnosis("", blunders=(Blunder("compression", sentence),))
    rest = [e for e in explanations if COMPRESSION not in e.faults]
    total = sum(e.probability for e in rest)
    found = _of_the_board(unknowns, [replace(e, probability=e.probability / total) for e in rest])
    if chance > _WORTH_NAMING and found.causes:
        hint = "Compression would look much the same. Measure again at a lower power to rule it out."
        return replace(found, warnings=(*found.warnings, hint))
    return found


def _of_the_board(unknowns: Unknowns, explanations: Sequence[Explanation]) -> Diagnosis:
    best = explanations[0]
    if best.scale > _USELESS:
        return UNEXPLAINED
    board = unknowns.named(best.z)
    warnings = (*_delay_warnings(board), *[_NARROW] * unknowns.is_narrow)
    doubt = best.scale > _DOUBTFUL
    faultless = next(e for e in explanations if not e.faults)
    if faultless.probability >= _FAULTLESS:
        sentence = (
            "No cause explains the measurement, though it is further from the design than the tolerances allow."
            if doubt
            else "No fault shows: the board is as designed, within the tolerances of its substrate and parts."
        )
        return Diagnosis(sentence, (), unknowns.named(faultless.z), warnings)
    names = dict.fromkeys(fault.name for e in explanations for fault in e.faults)
    shares = {name: sum(e.probability for e in explanations if _fault(e, name)) for name in names}
    ranked = sorted(names, key=lambda name: -round(shares[name], 4))
    causes = tuple(
        _cause(unknowns, [e for e in explanations if _fault(e, name)], name, shares[name], doubt)
        for name in ranked
        if shares[name] >= _WORTH_NAMING
    )
    return Diagnosis(_summary(causes, best, doubt), causes, board, warnings)


def _fault(explanation: Explanation, name: str) -> Fault | None:
    return next((fault for fault in explanation.faults if fault.name == name), None)


def _cause(unknowns: Unknowns, own: list[Explanation], name: str, share: float, doubt: bool) -> Cause:
    fault = next(fault for fault in own[0].faults if fault.name == name)
    quantity = _quantity(unknowns, fault, unknowns.named(own[0].z))
    estimate, variance, weight = quantity.of(unknowns.named(own[0].z)), 0.0, 0.0
    for rival in (e for e in own if e.probability >= 0.01 * own[0].probability):
        value = quantity.of(unknowns.named(rival.z))
        moved = rival.z + 1e-3 * np.eye(len(rival.z))
        slopes = np.array([quantity.of(unknowns.named(z)) - value for z in moved]) / 1e-3
        variance += rival.probability * (slopes @ rival.covariance @ slopes + (value - estimate) ** 2)
        weight += rival.probability
    sigma = math.sqrt(variance / weight)
    certainty: Certainty = "possible"
    if share >= _LIKELY:
        certainty = "certain" if share >= _CERTAIN and not doubt and not unknowns.is_narrow else "likely"
    designed = quantity.of(unknowns.named(np.zeros(len(unknowns.keys))))
    sentence = quantity.sentence(_with_sigma(estimate, sigma, quantity.unit))
    return Cause(name, estimate, sigma, designed, quantity.unit, min(share, 1.0), certainty, sentence)


def _quantity(unknowns: Unknowns, fault: Fault, board: Values) -> _Quantity:
    key = next(iter(fault.widths))
    if fault.name == "device" and fault.form in ("gain", "phase", "response", "ports"):
        return _of_device(key.rpartition(".")[0], board, unknowns.centre)
    if fault.form == "mismatch":
        return _of_launch(fault, board, unknowns.centre)
    if fault.form == "loss":
        words = (
            f"The {key.partition('.')[0]} loses {{}} in the band. Check it, and any adapter or cable on it."
        )
        return _Quantity(lambda values: values[key] * DB_PER_NEPER, "dB", words.format)
    designed = float(unknowns.designed[unknowns.keys.index(key)])
    if fault.form in ("value", "open", "short"):
        part = unknowns.circuit.element(fault.name)
        assert isinstance(part, Part)
        return _of_part(part, fault.form, board[key])
    drawn, sense = _show(designed, "m"), "wider" if board[key] > 0 else "narrower"
    unit, sentence = {
        "er": ("", lambda x: f"The substrate's permittivity is {x}, not {designed:g}."),
        "height": ("m", lambda x: f"The substrate is {x} thick, not {drawn}."),
        "etch": ("m", lambda x: f"Every strip is {x.lstrip('-')} {sense} than drawn."),
        "stub": ("m", lambda x: f"The stub {fault.name} is {x} long, not {drawn}."),
        "common": (
            "H",
            lambda x: (
                f"The transistor's common lead has {x.lstrip('-')} "
                + (
                    "more inductance to ground than designed. Check its vias and solder joints."
                    if board[key] > 0
                    else "less inductance to ground than designed. Its data may already include ground vias."
                )
            ),
        ),
    }[fault.form]
    return _Quantity(lambda values: values[key], unit, sentence)


def _of_part(part: Part, form: str, value: float) -> _Quantity:
    unit = PART_UNITS[part.type]

    def sentence(estimate: str) -> str:
        if form == "open" or (part.type == "capacitor" and value < min(_BARE_PADS, part.value / 2)):
            return f"{part.name} acts as an open circuit: it is missing, cracked or not soldered."
        if form == "short":
            return f"{part.name} acts as a short circuit: look for a solder bridge."
        standard = nearest_standard(part.type, value)
        guess = f" The nearest standard value is {_show(standard, unit)}." if standard != part.value else ""
        return f"{part.name} is {estimate}, not {_show(part.value, unit)}.{guess}"

    return _Quantity(lambda values: values[f"{part.name}.value"], unit, sentence)


def _of_device(name: str, board: Values, centre: float) -> _Quantity:
    def gain(values: Values) -> float:
        return values[f"{name}.gain_db"]

    def phase(values: Values) -> float:
        return -360 * centre * values[f"{name}.delay"]

    def sentence(gain_text: str, phase_text: str) -> str:
        reflections = [abs(board[f"{name}.{port}_capacitance"]) * math.pi * centre * Z0 for port in PORTS]
        ports = f" Its reflections differ by about {max(reflections):.2f}." if max(reflections) > 0.04 else ""
        return (
            f"The transistor {name} differs from its data by {gain_text} in gain and {phase_text} in phase."
            f"{ports} Check its bias and its part number."
        )

    # A decibel and ten degrees count alike.
    if abs(gain(board)) >= abs(phase(board)) / 10:
        return _Quantity(gain, "dB", lambda x: sentence(x, f"{phase(board):.0f}°"))
    return _Quantity(phase, "deg", lambda x: sentence(f"{gain(board):.1f} dB", x))


def _of_launch(fault: Fault, board: Values, centre: float) -> _Quantity:
    def series_and_shunt(values: Values, port: str) -> tuple[complex, complex]:
        capacitance, inductance = (values[key] for key in launch_keys(port))
        return 2j * math.pi * centre * inductance / Z0, 2j * math.pi * centre * capacitance * Z0

    def reflection(values: Values, port: str) -> float:
        series, shunt = series_and_shunt(values, port)
        impedance = series + 1 / (1 + shunt)
        return abs((impedance - 1) / (impedance + 1))

    ports = [port for port in PORTS if launch_keys(port)[0] in fault.widths]
    worst = max(ports, key=lambda port: reflection(board, port))
    series, shunt = series_and_shunt(board, worst)
    kind = "capacitance" if shunt.imag > series.imag else "inductance"
    others = "".join(f", and the {port}'s {reflection(board, port):.2f}" for port in ports if port != worst)
    return _Quantity(
        lambda values: reflection(values, worst),
        "",
        lambda x: (
            f"The {worst} connector reflects {x} in the band{others}, from too much {kind}. "
            "Check the solder on the pin, and the gap between the connector and the board."
        ),
    )


def _summary(causes: Sequence[Cause], best: Explanation, doubt: bool) -> str:
    titles = {cause.name: _TITLES.get(cause.name, cause.name) for cause in causes}
    firm = [cause for cause in causes if cause.certainty != "possible"]
    rest = [titles[cause.name] for cause in causes if cause.certainty == "possible"]
    if firm:
        opening = "The cause" if all(cause.certainty == "certain" for cause in firm) else "The likely cause"
        named = join_words([titles[cause.name] for cause in firm])
        sentence = f"{opening}{'s are' if len(firm) > 1 else ' is'} {named}."
        if rest and len(best.faults) > len(firm):
            sentence += f" There may be a second: {join_words(rest, 'or')}."
        elif rest:
            sentence += f" It could also be {join_words(rest, 'or')}."
    elif len(rest) > 1:
        sentence = f"The measurement cannot tell these causes apart: {join_words(rest)}."
    else:
        sentence = f"The measurement does not settle the cause{f', but points to {rest[0]}' if rest else ''}."
    unexplained = " That explains the measurement only in part, so something else differs too."
    return sentence + (unexplained if doubt else "")


def _delay_warnings(board: Values) -> list[str]:
    delays = {port: board[f"{port} connector.delay"] for port in PORTS}
    return [
        f"There is {format_quantity(delay, 's', 2)} of delay at the {port}, more than a connector has. "
        "The loss of a cable that is outside the calibration counts against the board unless you state it."
        for port, delay in delays.items()
        if delay > _LONG_DELAY
    ]


def _show(value: float, unit: Unit) -> str:
    return format_quantity(value, unit, 3)


def _with_sigma(estimate: float, sigma: float, unit: str) -> str:
    """Such as "1.76 ± 0.04 pF": both in one unit, to the first or second digit of the uncertainty."""
    scale, symbol = 1.0, {"": "", "deg": "°"}.get(unit, f" {unit}")
    si_units: tuple[Unit, ...] = ("m", "H", "F", "ohm")
    for si in si_units:
        if unit == si and estimate:
            number, prefixed = format_quantity(estimate, si, 12).split()
            scale, symbol = estimate / float(number), f" {prefixed}"
    decimals = min(max(-math.floor(math.log10(max(sigma / scale, 1e-9) / 2.5)), 0), 4)
    return f"{estimate / scale:.{decimals}f} ± {sigma / scale:.{decimals}f}{symbol}"
