"""The report's section on measured boards. Each is drawn over the prediction of its own circuit."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import PART_UNITS, Part
from labamp.design.amplifier import Amplifier
from labamp.design.limits import Margin
from labamp.design.spec import Spec
from labamp.report.figures import response_figures, stability_figure, wide_gain_figure
from labamp.report.markup import Html, bullets, join, plots, table, tag
from labamp.report.traces import across_data, around_band
from labamp.report.verdict import WORST_LABELS, banner, decibels, margins_table, outcome
from labamp.verify.record import MeasurementRecord

#: Older measurements keep their text, but no plots: a long batch would make the page slow to write and open.
_MOST_PLOTTED = 6
_MOST_CHANGES = 6
_TRIMMED = {
    "width",
    "length",
    "wavelengths",
    "z0",
    "value",
    "diameter",
    "file",
    "part_number",
    "elements",
    "common",
}
_HEADER = ("No.", "Time", "Board", "Circuit", *WORST_LABELS.values(), "Result")


def latest_measurement(amplifier: Amplifier, records: Sequence[MeasurementRecord]) -> Html:
    """A banner on the last measurement, for the head of the report."""
    if not records:
        return tag("p", "No board has been measured yet: every figure here is a prediction.", kind="quiet")
    record = records[-1]
    passed, is_earlier = bool(record.result.get("passed")), _is_earlier(record, amplifier)
    subject = "The latest measurement"
    if doubts := ["simulated"] * _is_simulated(record) + ["of an earlier circuit"] * is_earlier:
        subject += f" ({', '.join(doubts)})"
    outcome_in_words = "does not pass"
    if passed:
        outcome_in_words = "passes as far as it goes" if record.result.get("not_measured") else "passes"
    notes = [
        _text(record.result, "verdict"),
        _text(record.result, "diagnosis"),
        "The specification has changed since: it was judged against the limits of that time."
        if _aims(record.spec) != _aims(amplifier.spec)
        else "",
    ]
    return banner(passed, f"{subject} {outcome_in_words}.", tag("p", " ".join(filter(None, notes))))


def _aims(spec: Spec) -> tuple[object, ...]:
    return spec.band, spec.limits, spec.gain_db


def measurements_section(amplifier: Amplifier, records: Sequence[MeasurementRecord]) -> Html:
    """A table of all the measurements, and then each in full, the latest first. Nothing if there are none."""
    if not records:
        return Html()
    rows, details = [], []
    measured: dict[tuple[int, int], Amplifier] = {}
    for number, record in enumerate(records, 1):
        passed, worst = bool(record.result.get("passed")), record.result.get("worst") or {}
        figures = ["not measured" if worst.get(key) is None else decibels(worst[key]) for key in WORST_LABELS]
        revision = "earlier" if _is_earlier(record, amplifier) else "this one"
        rows.append((str(number), _time(record), record.serial or "–", revision, *figures, outcome(passed)))

        shown = Html()
        if number > len(records) - _MOST_PLOTTED:
            key = (id(record.spec), id(record.circuit))
            shown = _overlay(record, measured.setdefault(key, Amplifier(record.spec, record.circuit)))
        title = f"Measurement {number}{f', board {record.serial}' if record.serial else ''}: "
        body = join(tag("summary", title, outcome(passed)), _findings(record, amplifier), shown)
        details.append(tag("details", body, **({"open": ""} if number == len(records) else {})))
    return join(table(_HEADER, rows), *reversed(details))


def _overlay(record: MeasurementRecord, predicted: Amplifier) -> Html:
    figures = response_figures(
        around_band(predicted), record.spec, measured=record.measured, noise_figure=record.noise_figure
    )
    if record.noise_figure is None:
        del figures["noise"]
    smith = figures.pop("smith")
    wide = wide_gain_figure(across_data(predicted), record.spec, measured=record.measured)
    stability = stability_figure(predicted.stability, record.spec, measured=record.measured)
    note = "The prediction ends at the edges of the board, so the connectors' delay turns the measured S11 and S22."
    return join(plots([*figures.values(), wide, stability, smith]), tag("p", note, kind="quiet"))


def _findings(record: MeasurementRecord, amplifier: Amplifier) -> Html:
    result = record.result
    source = record.measured.metadata.get("instrument") or record.measured.name or "a file"
    about = f"{_time(record)}, from {source}. {_changes(record.circuit, amplifier.circuit)}"
    after = result.get("after_trims") or {}
    expected = ", ".join(
        f"{label.lower()} {decibels(after[key])}"
        for key, label in WORST_LABELS.items()
        if after.get(key) is not None
    )
    groups = {
        "To put right first": bullets(_sentences(result, "blunders")),
        "Causes": join(
            _paragraph(_text(result, "diagnosis")), bullets(_sentences(result, "causes"), numbered=True)
        ),
        "Trims": join(
            _paragraph(_text(result, "advice")),
            bullets(_sentences(result, "trims"), numbered=True),
            _paragraph(expected and f"Expected afterwards, at worst: {expected}."),
        ),
        "Warnings": bullets(map(str, result.get("warnings") or ())),
    }
    return join(
        tag("p", about, kind="quiet"),
        _paragraph(_text(result, "verdict")),
        margins_table(map(_margin, result.get("margins") or ()), "Not measured"),
        *(join(tag("h3", heading), body) for heading, body in groups.items() if body),
    )


def _paragraph(text: str) -> Html:
    return tag("p", text) if text else Html()


def _text(result: Mapping[str, Any], key: str) -> str:
    return str(result.get(key) or "")


def _sentences(result: Mapping[str, Any], key: str) -> list[str]:
    return [_text(item, "sentence") for item in result.get(key) or ()]


def _margin(saved: Mapping[str, Any]) -> Margin:
    numbers = (
        math.nan if saved.get(key) is None else saved[key] for key in ("limit", "value", "margin", "f_hz")
    )
    return Margin(_text(saved, "name"), _text(saved, "label"), *numbers)


def _time(record: MeasurementRecord) -> str:
    return f"{record.time:%Y-%m-%d %H:%M %Z}"


def _is_simulated(record: MeasurementRecord) -> bool:
    return "SIMULATED" in record.measured.metadata.get("instrument", "")


def _is_earlier(record: MeasurementRecord, amplifier: Amplifier) -> bool:
    return bool(_changes(record.circuit, amplifier.circuit))


def _changes(then: Circuit, now: Circuit) -> str:
    """How a measured circuit differs from the present one, in words; nothing if it does not."""
    old, new = then.parameters, now.parameters
    changed = [key for key in old if old[key] != new.get(key)]
    if _structure(then) != _structure(now) or len(changed) > _MOST_CHANGES:
        return "It measured an earlier circuit."
    values = ", ".join(
        f"{key.replace('.', ' ')} was {_value(then, key)} and is now {_value(now, key)}" for key in changed
    )
    return values and f"It measured an earlier circuit: {values}."


def _structure(circuit: Circuit) -> list[object]:
    """All that a trim cannot change."""
    elements = [element.model_dump(exclude=_TRIMMED) for element in circuit.walk()]
    return [circuit.substrate, circuit.via_diameter, elements, [d.data.s.tobytes() for d in circuit.devices]]


def _value(circuit: Circuit, key: str) -> str:
    name, _, field = key.rpartition(".")
    element, value = circuit.element(name), circuit.parameters[key]
    if isinstance(element, Part):
        return format_quantity(value, PART_UNITS[element.type])
    return f"{value:g}" if field in ("z0", "wavelengths") else format_quantity(value, "m")
