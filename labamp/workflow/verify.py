"""Verifying a built board: measure or read it, judge it, keep the measurement, and act on the result."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from labamp._files import StrPath
from labamp.design.amplifier import Amplifier
from labamp.design.search.run import Progress
from labamp.device.data import Device
from labamp.errors import InputError
from labamp.project.design import Design, load_design, save_revision
from labamp.project.measurements import add_measurement, list_measurements
from labamp.project.outputs import refresh_report
from labamp.verify.pads import Pad, load_pad, noise_figure_of, remove_pads, remove_pads_from_noise
from labamp.verify.record import MeasurementRecord
from labamp.verify.result import Verification
from labamp.verify.revision import Trims, as_fitted, seems_untrimmed, trimmed
from labamp.verify.verification import verify_measurement
from labamp.workflow.board_measurement import NoiseSource, Source, Sweep, choose_sweep, measure_board

__all__ = ["apply_trims", "choose_sweep", "last_measurement", "redesign", "verify_amplifier"]

#: A cause this probable carries over to a second board, as the likeliest always does.
_FIRM = 0.5


def verify_amplifier(
    design: Amplifier | StrPath,
    source: Source,
    *,
    noise: bool | NoiseSource = False,
    before: Pad | None = None,
    after: Pad | None = None,
    serial: str = "",
    sweep: Sweep | None = None,
    power_dbm: float | None = None,
    keep: bool = True,
    diagnose: bool = True,
) -> Verification:
    """Judge a built board against a design or a design folder, and say why it misses and what to trim.

    `source` is an open instrument, a VISA resource, a Touchstone file, a `Device` or an `skrf.Network`.
    A source of noise figures alone is joined with the board's last kept S-parameters.
    `noise` is True to measure the noise figure on the same instrument, or names a source of its own.
    `before` and `after` are attenuators in dB, or two-ports, at the board's input and output.
    `sweep` is (start, stop, points), where None leaves the analyzer's own; by default one is chosen.
    A design that has a folder keeps the measurement, under the label `serial`, unless `keep` is false.
    Without `diagnose` there is only the verdict and any blunder, which is quick enough for a live view.
    """
    amplifier = design if isinstance(design, Amplifier) else load_design(design)
    pads = load_pad(before), load_pad(after)
    measured, noise_figure, notes = measure_board(amplifier, source, noise, sweep, power_dbm)
    if measured is None:
        earlier = _kept_s_parameters(amplifier, serial)
        board = earlier.measured
        notes.append(f"The S-parameters are those measured on {earlier.time:%Y-%m-%d at %H:%M %Z}.")
    else:
        board = remove_pads(measured, *pads)
        noise_figure = noise_figure or noise_figure_of(measured)
    if noise_figure is not None:
        noise_figure = remove_pads_from_noise(noise_figure, board, *pads)
    elif noise is True:
        notes.append("Noise was asked for, but these data have none.")
    result = verify_measurement(amplifier, board, noise_figure, diagnosis=diagnose)
    result = replace(result, warnings=(*result.warnings, *notes))
    if diagnose and not result.passed and _trims_seem_unmade(amplifier, board, serial):
        question = "The board measures as it did before the design was last changed: were those changes made?"
        result = replace(result, diagnosis=f"{question} {result.diagnosis}".strip())
    if keep and isinstance(amplifier, Design) and amplifier.folder is not None:
        now = datetime.now(UTC).replace(microsecond=0)
        record = MeasurementRecord(
            board, result.noise_figure, amplifier.spec, amplifier.circuit, now, serial, result.to_json()
        )
        add_measurement(amplifier.folder, record)
        refresh_report(amplifier.folder)
    return result


def apply_trims(design: Amplifier | StrPath, trims: Trims) -> Design:
    """The design after changes at the bench. In its folder it becomes a new revision.

    `trims` are those of a `Verification`, or changes by name, such as {"ST1": "-0.4 mm", "C1": "2.2 pF"}.
    Earlier measurements stay tied to the circuit that they measured.
    """
    amplifier = design if isinstance(design, Amplifier) else load_design(design)
    circuit, changes = trimmed(amplifier.circuit, trims)
    reason = f"Trimmed at the bench: {'; '.join(changes)}."
    if not isinstance(amplifier, Design) or amplifier.folder is None:
        return Design(amplifier.spec, circuit, (*amplifier.notes, reason))
    if load_design(amplifier.folder).circuit.parameters != amplifier.circuit.parameters:
        raise InputError(
            f"{amplifier.folder} now holds another revision than this design. Use the design that "
            "apply_trims returned, or load the folder again"
        )
    return save_revision(amplifier.folder, circuit, reason)


def redesign(
    design: Amplifier | StrPath,
    result: Verification | MeasurementRecord,
    *,
    progress: Progress | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Design:
    """A new design for a second board, for the substrate, transistor and grounding that the first one showed.

    It is not saved. `progress` and `cancel` are as for `design_amplifier`.
    """
    from labamp.workflow.design import design_amplifier

    amplifier = design if isinstance(design, Amplifier) else load_design(design)
    found = result.to_json() if isinstance(result, Verification) else result.result
    if not found.get("fitted"):
        raise InputError("this measurement has no fitted values. Verify the board again, free of blunders")
    causes = found["causes"]
    names = [cause["name"] for cause in causes if cause["probability"] >= _FIRM or cause is causes[0]]
    device, spec, notes = as_fitted(amplifier, found["fitted"], names)
    second = design_amplifier(device, spec, progress=progress, cancel=cancel)
    return replace(second, notes=(*second.notes, *notes))


def last_measurement(design: Amplifier, serial: str | None = None) -> MeasurementRecord | None:
    """The newest kept measurement of the design's present circuit; of one board, if a serial is given."""
    for record in _newest_first(design, serial):
        if record.circuit.parameters == design.circuit.parameters:
            return record
    return None


def _newest_first(design: Amplifier, serial: str | None) -> list[MeasurementRecord]:
    folder = design.folder if isinstance(design, Design) else None
    kept = list_measurements(folder) if folder else ()
    return [record for record in reversed(kept) if serial in (None, record.serial)]


def _trims_seem_unmade(design: Amplifier, board: Device, serial: str) -> bool:
    for record in _newest_first(design, serial):
        if record.circuit.parameters != design.circuit.parameters:
            return seems_untrimmed(record, design.circuit, board)
    return False


def _kept_s_parameters(amplifier: Amplifier, serial: str) -> MeasurementRecord:
    record = last_measurement(amplifier, serial)
    if record is None:
        raise InputError(
            "this gives only a noise figure, and the board's S-parameters have not been measured. Verify it "
            "on a network analyzer first, or give both: the noise figure with --noise-from (noise= in Python)"
        )
    return record
