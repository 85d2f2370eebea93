"""Work outlives the server, and the folder's design changes only when it is saved."""

import json

import pytest

from labamp.dashboards.history import MOST_STEPS
from labamp.dashboards.work import STATE, Work
from labamp.design.amplifier import Amplifier
from labamp.errors import InputError
from labamp.project.design import load_design
from labamp.workflow.verify import apply_trims
from tests.dashboards.support import input_line


def tune(work, length):
    key = f"{input_line(work.design.circuit).name}.length"
    with work.changing() as history:
        history.take(history.tuned(history.present, {key: length}, "a move"))
    work.flush()


def length(design):
    return input_line(design.circuit).length


def test_tuning_undo_and_redo_survive_a_restart_and_leave_the_saved_design_alone(lna):
    work, saved = Work(lna), (lna / "circuit.toml").read_bytes()
    first = length(work.design)
    for value in (1.11e-3, 2.22e-3, 3.33e-3):
        tune(work, value)
    with work.changing() as history:
        history.undo()
    work.flush()

    again = Work(lna)
    assert (length(again.design), again.is_unsaved) == (2.22e-3, True)
    again.history.redo()
    assert length(again.design) == 3.33e-3
    for _ in range(5):
        again.history.undo()
    assert (length(again.design), again.is_unsaved) == (first, False)
    assert (lna / "circuit.toml").read_bytes() == saved


def test_saving_keeps_the_earlier_design(lna):
    work = Work(lna)
    first = length(work.design)
    tune(work, 1.11e-3)
    work.save()
    assert length(load_design(lna)) == 1.11e-3
    assert length(load_design(lna / "revisions" / "1")) == first
    assert not work.is_unsaved
    assert not Work(lna).is_unsaved
    assert len(Work(lna).history.steps) == 2


def test_a_new_design_is_saved_only_where_there_is_none(lna, tmp_path):
    design = load_design(lna)
    other = Amplifier(
        design.spec, design.circuit.with_values({f"{input_line(design.circuit).name}.length": 1.11e-3})
    )
    for work in (Work(tmp_path / "new"), Work(lna)):
        work.propose(other, "a new design")
    assert length(load_design(tmp_path / "new")) == 1.11e-3
    assert length(load_design(lna)) == length(design)
    assert length(Work(lna).design) == 1.11e-3


def test_a_change_from_outside_is_followed_unless_there_is_a_draft(lna):
    work = Work(lna)
    name = input_line(work.design.circuit).name
    apply_trims(lna, {name: "1.5 mm"})
    work.refresh()
    assert (length(work.design), work.is_unsaved) == (1.5e-3, False)

    tune(work, 1.11e-3)
    apply_trims(lna, {name: "1.6 mm"})
    work.refresh()
    assert (length(work.design), length(work.saved), work.is_unsaved) == (1.11e-3, 1.6e-3, True)
    work.show_saved()
    assert (length(work.design), work.is_unsaved) == (1.6e-3, False)


def test_the_history_is_bounded_and_drafts_that_it_has_left_are_deleted(lna):
    work = Work(lna)
    work.propose(load_design(lna), "another draft")
    assert len(list((lna / ".dashboard" / "drafts").iterdir())) == 2
    with work.changing() as history:
        for number in range(MOST_STEPS):
            key = f"{input_line(work.design.circuit).name}.length"
            history.take(history.tuned(history.present, {key: 1e-3 + number * 1e-6}, "a move"))
    work.flush()
    assert len(work.history.steps) == MOST_STEPS
    assert len(list((lna / ".dashboard" / "drafts").iterdir())) == 1


@pytest.mark.parametrize(
    "content", ["{", "[]", json.dumps({"format": 1, "steps": [{"label": "", "draft": "../.."}]})]
)
def test_a_damaged_state_costs_only_the_drafts(lna, content):
    (lna / STATE).parent.mkdir()
    (lna / STATE).write_text(content, encoding="utf-8")
    work = Work(lna)
    assert "drafts and settings are lost" in work.problems["state"]
    assert work.design.circuit.parameters == load_design(lna).circuit.parameters


def test_a_state_from_a_newer_labamp_is_refused(lna):
    (lna / STATE).parent.mkdir()
    (lna / STATE).write_text('{"format": 99}', encoding="utf-8")
    with pytest.raises(InputError, match="newer labamp"):
        Work(lna)


def test_a_folder_that_cannot_be_written_is_said_to_be_so(lna):
    (lna / ".dashboard").write_text("in the way", encoding="utf-8")
    work = Work(lna)
    tune(work, 1.11e-3)
    assert "will not survive a restart" in work.problems["state"]
    assert length(work.design) == 1.11e-3
