"""A kill, a full disk or a second writer leaves a folder whole."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from labamp.errors import InputError
from labamp.project import add_measurement, list_measurements, load_design, lock
from labamp.project.transaction import commit, reading, writing
from tests.project.support import contents, other_fet, record_of, small_design

OLD = {"a": b"old a", "deep/b": b"old b", "gone/c": b"old c", "same": b"same"}
CHANGES = {"a": b"new a", "deep/b": b"new b", "gone/c": None, "same": b"same", "fresh/d": b"new d"}
NEW = {name: content for name, content in CHANGES.items() if content}


def change(folder, changes):
    with writing(folder):
        commit(folder, changes)
    return folder


def before_each_step(patch, act):
    """Call `act` ahead of every call that flushes, moves or deletes a file."""

    def hooked(real, *args, **options):
        act()
        return real(*args, **options)

    for name in ("fsync", "replace", "unlink"):
        patch.setattr(os, name, partial(hooked, getattr(os, name)))


def states_on_a_kill(folder, work, copies):
    """What is on disk at each step of `work`: a kill leaves just that."""
    states = []
    with pytest.MonkeyPatch.context() as patch:
        skip_lock = shutil.ignore_patterns(lock.LOCK)
        before_each_step(
            patch, lambda: states.append(shutil.copytree(folder, copies / str(len(states)), ignore=skip_lock))
        )
        work(folder)
    return states


def recover(folder):
    with reading(folder):
        return contents(folder)


def test_kill_at_any_step_even_of_the_recovery_leaves_all_or_nothing(tmp_path):
    states = states_on_a_kill(change(tmp_path / "f", OLD), lambda f: change(f, CHANGES), tmp_path / "first")
    assert any(b"new a" in (s / "a").read_bytes() and (s / "gone/c").exists() for s in states)
    outcomes = []
    for state in states:
        twice_killed = states_on_a_kill(state, recover, tmp_path / f"second{state.name}")
        outcomes.append(contents(state))
        assert all(recover(again) == outcomes[-1] for again in twice_killed)
    assert outcomes == [OLD] * outcomes.count(OLD) + [NEW] * outcomes.count(NEW)
    assert outcomes.count(OLD) > 10


def test_edit_after_a_kill_is_not_undone(tmp_path):
    states = states_on_a_kill(change(tmp_path / "f", OLD), lambda f: change(f, CHANGES), tmp_path / "copies")
    state = next(state for state in states if (state / "a").read_bytes() == b"new a")
    (state / "a").write_bytes(b"edited")
    assert recover(state) == OLD | {"a": b"edited"}


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES])
def test_failure_at_any_step_leaves_the_earlier_files(tmp_path, code):
    for failing in itertools.count():
        folder, steps = change(tmp_path / str(failing), OLD), itertools.count()

        def fail_once(steps=steps, failing=failing):
            if next(steps) == failing:
                raise OSError(code, os.strerror(code))

        with pytest.MonkeyPatch.context() as patch:
            before_each_step(patch, fail_once)
            try:
                change(folder, CHANGES)
                break
            except InputError as error:
                message = str(error)
        assert os.strerror(code) in message
        assert contents(folder) == OLD
    assert failing > 10
    assert recover(folder) == NEW


def test_kill_during_a_save_leaves_one_whole_design(tmp_path):
    folder = small_design().save(tmp_path / "lna")
    old = contents(folder)
    states = states_on_a_kill(folder, small_design("3 mm", other_fet()).save, tmp_path / "copies")
    for state in states:
        load_design(state)
        assert contents(state) in (old, contents(folder))


def test_writers_at_once_lose_nothing(tmp_path):
    designs = [small_design(), small_design("3 mm", other_fet())]
    folder = designs[0].save(tmp_path / "lna")
    with ThreadPoolExecutor(6) as pool:
        jobs = [pool.submit(design.save, folder, overwrite=True) for design in designs[::-1]]
        jobs += [pool.submit(add_measurement, folder, record_of(designs[0], str(n))) for n in range(4)]
        views = [pool.submit(load_design, folder) for _ in range(4)]
    assert all(job.result() for job in jobs)
    assert sorted(record.serial for record in list_measurements(folder)) == list("0123")
    for seen in [view.result() for view in views] + [load_design(folder)]:
        assert (seen.circuit.parameters["ST1.length"] == 3e-3) == (seen.device.name == "other")


def test_lock_holds_between_processes_and_dies_with_its_holder(tmp_path, monkeypatch):
    script = (
        "import pathlib, sys; from labamp.project.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with monkeypatch.context() as patch, pytest.raises(InputError, match="another labamp"):
            patch.setattr(lock, "PATIENCE_SECONDS", 0.05)
            change(tmp_path, OLD)
        holder.kill()
    assert contents(change(tmp_path, OLD)) == OLD


def test_commands_that_read_single_files_first_undo_a_killed_save(tmp_path, cli):
    folder = small_design().save(tmp_path / "lna")
    old = contents(folder)
    states = states_on_a_kill(folder, small_design("3 mm", other_fet()).save, tmp_path / "copies")
    mixed = [
        state
        for state in states
        if (state / ".labamp-saving/journal").exists()
        and (state / "device.s2p").read_bytes() != old["device.s2p"]
    ]
    commands = [
        lambda state: ("analyze", state / "circuit.toml", "--at", "2 GHz"),
        lambda state: ("sim", "no such model", "--dut", state),
        lambda state: ("inspect", state / "networks/input.s2p"),
    ]
    for state, words in zip(mixed[:3], commands, strict=True):
        cli(*words(state))
        assert contents(state) == old
