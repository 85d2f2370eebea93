"""Text as people save it, and writes that are whole or not at all."""

import errno
import os

import pytest

from labamp._files import decode_text, read_text, write_atomic
from labamp.errors import InputError


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_is_decoded(encoding, end):
    assert decode_text(f"t = 35 µm{end}25 °C{end}".encode(encoding)) == "t = 35 µm\n25 °C\n"


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(bytes(2**20 + 1))
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_text(tmp_path / "big", 2**20)


def test_a_full_disk_leaves_the_earlier_file_and_no_draft(tmp_path, monkeypatch):
    file = write_atomic(tmp_path / "circuit.toml", "before")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomic(file, "after")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("circuit.toml", b"before")]


def test_text_edited_on_two_systems_is_decoded():
    assert decode_text("35 µm, 50 Ω".encode() + " at 25 °C".encode("cp1252")) == "35 µm, 50 Ω at 25 °C"


def test_a_file_that_windows_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    in_use, real = PermissionError(errno.EACCES, "in use"), os.replace
    in_use.winerror = 32

    def refuse_once(*_):
        monkeypatch.setattr(os, "replace", real)
        raise in_use

    monkeypatch.setattr(os, "replace", refuse_once)
    assert write_atomic(tmp_path / "a", "new").read_bytes() == b"new"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_what_is_no_file_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="device"):
        write_atomic(tmp_path / "pipe", "text")
