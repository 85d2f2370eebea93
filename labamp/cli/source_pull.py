"""The guided run of `labamp fit-noise`: ask for each tuner state, and read its noise figure."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from labamp._files import read_text, write_atomic
from labamp._units import format_band, parse_decimal, parse_quantity
from labamp.cli.output import print_warnings
from labamp.design.spec import parse_reflection
from labamp.device.csv_table import MAX_CSV_BYTES
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.noise_readings import (
    HEADER,
    NoiseReadings,
    format_noise_readings,
    read_noise_readings,
    tuner_readings,
    tuner_state,
)
from labamp.device.touchstone import read_touchstone
from labamp.drivers.instrument import Instrument
from labamp.errors import InputError

#: A tuner's S-parameters, or its reflection and its loss in dB.
State = Device | tuple[complex, float]

# A reflection that is typed holds for one frequency: a tuner's turns with frequency.
_WIDEST_TYPED_SPAN = 0.01


def guided_run(
    instrument: Instrument,
    file: Path,
    tuners: Sequence[Path],
    sweep: tuple[str | None, str | None, int | None],
    averages: int | None,
) -> None:
    """Measure state after state. `file` is saved after each, so that a run which is cut short can go on."""
    if not instrument.measures_noise_figure:
        raise InputError(f"{instrument.identity} does not measure noise figure")
    text = _earlier_text(file)
    for state in _known_states(tuners) if tuners else _typed_states():
        trace = _measure(instrument, *sweep, averages)
        print_warnings((*trace.warnings, *instrument.notices))
        try:
            readings = _readings(state, trace)
        except InputError as error:
            if tuners:
                raise
            _say(f"Not kept: {error}.")
            continue
        facts = [*(f"{key}: {value}" for key, value in trace.metadata.items()), *trace.warnings]
        text += "".join(f"# {' '.join(fact.split())}\n" for fact in facts)
        text += format_noise_readings(readings).partition("\n")[2]
        write_atomic(file, text)
        _say(f"Read {np.median(readings.nf_db):.2f} dB, and saved it in {file}.")


def _measure(
    instrument: Instrument, start: str | None, stop: str | None, points: int | None, averages: int | None
) -> NoiseFigureTrace:
    if (
        start is None
        or points not in (None, 1)
        or parse_quantity(stop or start, "Hz") != parse_quantity(start, "Hz")
    ):
        return instrument.measure_noise_figure(start, stop, points, averages=averages)
    # A sweep has at least two points, so one frequency is the first of a narrow pair.
    f = parse_quantity(start, "Hz")
    pair = instrument.measure_noise_figure(f, f * 1.001, 2, averages=averages)
    return replace(pair, f=pair.f[:1], nf_db=pair.nf_db[:1], gain_db=None)


def _earlier_text(file: Path) -> str:
    if not file.exists():
        return f"{HEADER}\n"
    text = read_text(file, MAX_CSV_BYTES)
    if text.partition("\n")[0] != HEADER:
        raise InputError(f"{file} is not from a guided run, so its columns may differ. Name a new file")
    _say(f"{file} holds {len(read_noise_readings(file).f)} readings already. The new ones are added.")
    return text.rstrip() + "\n"


def _known_states(files: Sequence[Path]) -> Iterator[State]:
    tuners = [read_touchstone(file) for file in files]
    for tuner in tuners:
        tuner_state(tuner, tuner.f[len(tuner.f) // 2 :][:1])
    for place, (file, tuner) in enumerate(zip(files, tuners, strict=True), 1):
        if _ask(f"State {place} of {len(files)}: set the tuner as in {file}, then press Enter. ") is None:
            raise InputError(
                f"the input ended before state {place}: a guided run needs someone at the keyboard"
            )
        yield tuner


def _typed_states() -> Iterator[State]:
    _say(
        "For each state, set the tuner and then type the name of its Touchstone file, or its reflection and "
        'loss in dB, as in "0.5@120 0.3". An empty line ends the run.'
    )
    while answer := _ask("State: "):
        try:
            yield _parse_state(answer)
        except InputError as error:
            _say(f"{error}.")


def _parse_state(answer: str) -> State:
    if (path := Path(answer.strip("\"'"))).suffix.lower() in (".s2p", ".ts", ".txt"):
        return read_touchstone(path)
    words = answer.lower().removesuffix("db").replace(" @", "@").replace("@ ", "@").split()
    if len(words) != 2:
        raise InputError('Type a file name, or the reflection and then the loss in dB: "0.5@120 0.3"')
    return parse_reflection(words[0]), float(parse_decimal(words[1]))


def _readings(state: State, trace: NoiseFigureTrace) -> NoiseReadings:
    if isinstance(state, Device):
        return tuner_readings(state, trace)
    if trace.f[-1] > trace.f[0] * (1 + _WIDEST_TYPED_SPAN):
        raise InputError(
            f"one reflection cannot hold from {format_band(trace.f[0], trace.f[-1])}. Name the tuner's file, or "
            "give --start alone to measure at one frequency"
        )
    return NoiseReadings(trace.f, np.array(state[0]), trace.nf_db, state[1])


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _ask(question: str) -> str | None:
    """The answer, or None when the input has ended. Standard output is left for the result."""
    print(question, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    return line.strip() if line else None
