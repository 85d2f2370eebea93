"""The design being worked on, and the steps that led to it, for undo."""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import Field

from labamp._files import write_atomic
from labamp._records import Record
from labamp.design.amplifier import Amplifier
from labamp.errors import InputError
from labamp.project.folder import read_amplifier
from labamp.project.manifest import MANIFEST, Manifest
from labamp.project.sources import circuit_files, design_files
from labamp.project.transaction import inside

MOST_STEPS = 200
_DRAFTS = ".dashboard/drafts"


class Step(Record):
    """A state of the design: a draft, which of its candidates, and the `values` tuned away from that one."""

    label: str
    draft: str = Field(pattern=r"^[0-9a-f]{32}$")
    choice: int = Field(default=0, ge=0)
    values: dict[str, float] = {}  # noqa: RUF012

    def is_same(self, other: "Step | None") -> bool:
        """Whether both give one design, however they were reached."""
        return other is not None and self.replace(label="") == other.replace(label="")


class History:
    """`steps` ends with the present one, and `undone` with the next to redo. `folder` is the design's."""

    def __init__(self, folder: Path, steps: tuple[Step, ...] = (), undone: tuple[Step, ...] = ()) -> None:
        self._folder = folder
        self._drafts: dict[str, Amplifier] = {}
        self._built: list[tuple[Step, Amplifier]] = []
        self.steps, self.undone = self._readable(steps), self._readable(undone)

    @property
    def present(self) -> Step | None:
        """The step that the design is at."""
        return self.steps[-1] if self.steps else None

    def candidates(self, step: Step) -> tuple[Amplifier, ...]:
        """A step's draft and its alternatives, untuned."""
        if step.draft not in self._drafts:
            self._drafts[step.draft] = read_amplifier(self._path(step.draft))
        draft = self._drafts[step.draft]
        return (draft, *draft.alternatives)

    def amplifier(self, step: Step) -> Amplifier:
        """The design at a step. The last few are kept, with the figures that they have worked out."""
        candidates = self.candidates(step)
        if not step.values and not step.choice:
            return candidates[0]
        found = next((amplifier for known, amplifier in self._built if known.is_same(step)), None)
        if found is None:
            chosen = candidates[step.choice]
            notes = (*chosen.notes, f"Tuned: {', '.join(step.values)}.") if step.values else chosen.notes
            others = tuple(Amplifier(c.spec, c.circuit, c.notes) for c in candidates if c is not chosen)
            found = Amplifier(chosen.spec, chosen.circuit.with_values(step.values), notes, others)
            self._built = [*self._built[-7:], (step, found)]
        return found

    def draft(self, amplifier: Amplifier, label: str) -> Step:
        """A step to a new design, ready to `take`."""
        step = Step(label=label, draft=uuid.uuid4().hex)
        self._drafts[step.draft] = amplifier
        return step

    def tuned(self, step: Step, values: dict[str, float], label: str) -> Step:
        """A step from `step` to other values, ready to `take`."""
        untuned = self.candidates(step)[step.choice].circuit.parameters
        changed = {key: value for key, value in (step.values | values).items() if value != untuned.get(key)}
        return step.replace(label=label, values=changed)

    def take(self, step: Step) -> None:
        """Make a step the present one. Values that the circuit refuses raise `InputError`."""
        if not step.is_same(self.present):
            self.amplifier(step)
            self.steps, self.undone = [*self.steps, step][-MOST_STEPS:], []

    def undo(self) -> None:
        """Go back one step."""
        if len(self.steps) > 1:
            self.undone.append(self.steps.pop())

    def redo(self) -> None:
        """Take back the last undo."""
        if self.undone:
            self.steps.append(self.undone.pop())

    def keep(self) -> dict[str, Any]:
        """Write the drafts that the steps need, and return the steps for the caller to write."""
        for name in self._needed():
            if not (self._folder / _DRAFTS / name / MANIFEST).exists():
                for file, text in _draft_files(self._drafts[name]).items():
                    write_atomic(self._path(f"{name}/{file}"), text)
        return {"steps": tuple(self.steps), "undone": tuple(self.undone)}

    def tidy(self) -> None:
        """Delete the drafts that no step leads to."""
        needed = self._needed()
        for path in (self._folder / _DRAFTS).glob("[0-9a-f]" * 32):
            if path.name not in needed:
                shutil.rmtree(self._path(path.name), ignore_errors=True)
                self._drafts.pop(path.name, None)

    def _path(self, name: str) -> Path:
        return inside(self._folder, f"{_DRAFTS}/{name}")

    def _needed(self) -> set[str]:
        return {step.draft for step in (*self.steps, *self.undone)}

    def _readable(self, steps: tuple[Step, ...]) -> list[Step]:
        kept = []
        for step in steps:
            with suppress(InputError, IndexError):  # Someone has deleted or edited its draft.
                self.amplifier(step)
                kept.append(step)
        return kept


def _draft_files(amplifier: Amplifier) -> dict[str, str]:
    """A design folder with no predictions. The manifest comes last, and so marks it as whole."""
    files, alternatives = design_files(amplifier.spec, amplifier.circuit), []
    for number, other in enumerate(amplifier.alternatives, 1):
        alternatives.append((f"alternatives/{number}.toml", other.notes))
        files = circuit_files(other.circuit, alternatives[-1][0]) | files
    return files | {MANIFEST: Manifest(notes=amplifier.notes, alternatives=tuple(alternatives)).text}
