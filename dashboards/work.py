"""The work in one design folder. All tabs share it, and it is on disk, so it outlives them and the server.

Drafts and settings are in .dashboard/. The folder's own design changes only in `save`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from labamp._files import write_atomic
from labamp._records import Record, from_table
from labamp.dashboards import shelf
from labamp.dashboards.history import History, Step
from labamp.dashboards.jobs import explain
from labamp.design.amplifier import Amplifier
from labamp.device.data import Device
from labamp.errors import InputError
from labamp.project.design import Design, load_design
from labamp.project.manifest import MANIFEST, format_versioned, read_versioned
from labamp.project.measurements import MEASUREMENTS, list_measurements
from labamp.project.saving import write_design
from labamp.project.sources import CIRCUIT, DEVICE, SPEC, design_files, fingerprint
from labamp.project.transaction import inside, writing
from labamp.verify.record import MeasurementRecord

STATE = ".dashboard/state.json"
#: The setting that holds the number of the last measurement whose trims were made.
TRIMMED = "verify.trimmed"


class _State(Record):
    """`saved_step` is the step that equals the folder's design, whose fingerprint is `saved_mark`."""

    settings: dict[str, Any] = {}  # noqa: RUF012
    steps: tuple[Step, ...] = ()
    undone: tuple[Step, ...] = ()
    saved_step: Step | None = None
    saved_mark: str = ""


@lru_cache(maxsize=64)
def design_mark(design: Amplifier | MeasurementRecord) -> str:
    """A fingerprint of a specification, a circuit and their data."""
    return fingerprint(design_files(design.spec, design.circuit))


class Work:
    """`saved` is the folder's design, and `design` the one on show, which may be ahead of it.

    `problems` holds a sentence for each thing in the folder that cannot be read or written.
    """

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and a design folder is needed")
        self.folder = folder
        self.problems: dict[str, str] = {}
        self.saved: Design | None = None
        self._lock = threading.RLock()
        state = self._read_state()
        self.settings = dict(state.settings)
        self.history = History(folder, state.steps, state.undone)
        self._saved_step, self.saved_mark = state.saved_step, state.saved_mark * bool(self.history.steps)
        self._stamp: object = None
        self._records: tuple[object, tuple[MeasurementRecord, ...]] = ((), ())
        self._is_dirty = False
        self.refresh()

    def remember(self, settings: dict[str, Any]) -> None:
        """Keep some settings. None takes one back to its default."""
        with self._lock:
            merged = {key: value for key, value in (self.settings | settings).items() if value is not None}
            self._is_dirty |= merged != self.settings
            self.settings = merged

    def forget(self, prefix: str) -> None:
        """Take the settings whose names start so back to their defaults."""
        self.remember({key: None for key in self.settings if key.startswith(prefix)})

    @property
    def device_file(self) -> str | None:
        """The chosen device's file within the folder; by default the design's own, or else the newest."""
        files, chosen = shelf.device_files(self.folder), self.settings.get("device")
        return chosen if chosen in files else DEVICE if DEVICE in files else files[-1] if files else None

    @property
    def device(self) -> Device | None:
        """The device to explore and to design with."""
        return shelf.read_device(self.folder, file) if (file := self.device_file) else None

    def add_device(self, device: Device, name: str) -> None:
        """Keep a device, and choose it."""
        self.remember({"device": shelf.add_device(self.folder, device, name)})
        self.flush()

    @property
    def design(self) -> Amplifier | None:
        """The design on show."""
        with self._lock:
            return self.history.amplifier(step) if (step := self.history.present) else None

    @property
    def is_unsaved(self) -> bool:
        """Whether the design on show is not the folder's."""
        step = self.history.present
        return step is not None and (self.saved is None or not step.is_same(self._saved_step))

    @contextmanager
    def changing(self) -> Iterator[History]:
        """The history, to oneself. What is done to it is written at the next `flush`."""
        with self._lock:
            self._is_dirty = True
            yield self.history

    def propose(self, amplifier: Amplifier, label: str) -> None:
        """Show a new design. It is saved as well if the folder has none."""
        amplifier.shortfalls  # noqa: B018 (a design that cannot be analysed is refused before it is kept)
        with self.changing() as history:
            history.take(history.draft(amplifier, label))
            self.flush()
            if not self._has_design_files():
                self.save()

    def save(self) -> None:
        """Make the design on show the folder's. The one before is always kept, under revisions/."""
        with self.changing() as history:
            if (step := history.present) is None:
                return
            with writing(self.folder):
                reason = f"Saved from the dashboard: {step.label}" * self._has_design_files()
                write_design(self.folder, history.amplifier(step), overwrite=True, reason=reason)
            self._saved_step, self.saved_mark = step, design_mark(load_design(self.folder))
            self.refresh()
            self.flush()

    def show_saved(self) -> None:
        """Go to the folder's design. Undo leads back to the draft."""
        with self.changing() as history:
            if self.saved is not None:
                self._saved_step = history.draft(self.saved, "the saved design")
                history.take(self._saved_step)

    def refresh(self) -> None:
        """Notice a change to the folder's design, by an editor or another labamp. A draft stays on show."""
        with self._lock:
            stamp = shelf.stamp(*(self.folder / name for name in (SPEC, CIRCUIT, DEVICE, MANIFEST)))
            if stamp == self._stamp:
                return
            self._stamp, self.saved = stamp, None
            self.problems.pop("design", None)
            if not (self.folder / CIRCUIT).exists():
                return
            try:
                self.saved = load_design(self.folder)
            except InputError as error:
                self.problems["design"] = f"The folder's design cannot be read. {explain(error)}"
                return
            if (mark := design_mark(self.saved)) != self.saved_mark:
                step, was_dirty = self.history.present, self._is_dirty
                follows = step is None or step.is_same(self._saved_step)
                self._saved_step, self.saved_mark = None, mark
                if follows:
                    self.show_saved()
                self._is_dirty = was_dirty  # Looking at a folder writes nothing to it.

    @property
    def measurements(self) -> tuple[MeasurementRecord, ...]:
        """The folder's measurements of boards, the newest last."""
        files = sorted((self.folder / MEASUREMENTS).glob("*.json"))
        if (stamp := shelf.stamp(*files)) != self._records[0]:
            self.problems.pop("measurements", None)
            try:
                self._records = stamp, list_measurements(self.folder) if files else ()
            except InputError as error:
                self._records, self.problems["measurements"] = ((None,), ()), explain(error)
        return self._records[1]

    @property
    def has_measured_saved(self) -> bool:
        """Whether the newest measurement is of the saved design, and of the board as it now stands.

        Renewing a part changes the board and not the design, so the setting `TRIMMED` notes that.
        """
        records = self.measurements
        is_untouched = bool(records) and self.settings.get(TRIMMED) != len(records)
        return is_untouched and design_mark(records[-1]) == self.saved_mark

    def flush(self) -> None:
        """Write whatever has changed."""
        with self._lock:
            if not self._is_dirty:
                return
            try:
                state = _State(
                    settings=self.settings,
                    saved_step=self._saved_step,
                    saved_mark=self.saved_mark,
                    **self.history.keep(),
                )
                write_atomic(inside(self.folder, STATE), format_versioned(state.model_dump(mode="json")))
                if not (ignore := (self.folder / STATE).with_name(".gitignore")).exists():
                    write_atomic(ignore, "*\n")
                self.history.tidy()
            except (InputError, OSError) as error:
                self.problems["state"] = f"Your changes will not survive a restart. {explain(error)}"
            else:
                self._is_dirty = False
                self.problems.pop("state", None)

    def _has_design_files(self) -> bool:
        return any((self.folder / name).exists() for name in (SPEC, CIRCUIT, DEVICE))

    def _read_state(self) -> _State:
        path = self.folder / STATE
        if not path.exists():
            return _State()
        try:
            return from_table(_State, read_versioned(path, "It is ignored"), self.folder, str(path))
        except InputError as error:
            if "newer labamp" in str(error):
                raise
            self.problems["state"] = f"The dashboard's drafts and settings are lost. {explain(error)}"
            return _State()
