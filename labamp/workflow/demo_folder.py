"""The demo's folder: it replaces what an earlier demo wrote, and nothing else."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from labamp._files import read_text, write_atomic
from labamp.errors import InputError
from labamp.project.design import Design
from labamp.project.manifest import MANIFEST
from labamp.project.measurements import MEASUREMENTS
from labamp.project.saving import REVISIONS
from labamp.project.sources import CIRCUIT, DEVICE, SPEC

#: The digest of each file that the demo left.
_MARKER = ".demo.json"
_MAX_MARKER_BYTES = 2**20
_OWN_FOLDERS = (MEASUREMENTS, REVISIONS, "networks", "alternatives")
_OWN_FILES = (MANIFEST, CIRCUIT, SPEC, DEVICE, "predicted.s2p", "report.html")


class DemoFolder:
    """A folder that the demo may write in: one with no design, or with an earlier demo."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._was_demo = (path / _MARKER).is_file()
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Give the demo a folder, with --out")
        if not self._was_demo and (taken := [name for name in _OWN_FILES if (path / name).exists()]):
            raise InputError(
                f"{path} holds work that is not the demo's ({taken[0]}). Give the demo another folder, with --out"
            )

    @contextlib.contextmanager
    def saving(self, design: Design) -> Iterator[None]:
        """Save the design, and afterwards note what the demo has left, unless it is mixed with other work."""
        found = self._digests()
        is_all_ours = not found or found == self._marked()
        for name in found if is_all_ours else ():
            (self.path / name).unlink()
        for name in _OWN_FOLDERS if is_all_ours else ():
            for empty in sorted((p for p in (self.path / name).rglob("*") if p.is_dir()), reverse=True):
                with contextlib.suppress(OSError):
                    empty.rmdir()
        write_atomic(self.path / _MARKER, "{}")
        design.save(self.path, overwrite=self._was_demo)
        try:
            yield
        finally:
            write_atomic(self.path / _MARKER, json.dumps(self._digests() if is_all_ours else {}, indent=1))

    def _digests(self) -> dict[str, str]:
        """Every file that belongs to a design, or that an export made from one."""
        paths = [self.path / name for name in _OWN_FILES]
        paths += [path for name in (*_OWN_FOLDERS, "fab") for path in (self.path / name).rglob("*")]
        return {
            path.relative_to(self.path).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in paths
            if path.is_file()
        }

    def _marked(self) -> object:
        with contextlib.suppress(ValueError):
            return json.loads(read_text(self.path / _MARKER, _MAX_MARKER_BYTES))
        return None
