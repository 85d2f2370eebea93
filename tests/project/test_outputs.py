"""fab/ always shows the design that it stands beside, or labamp says that it does not."""

import shutil

import pytest

from labamp.errors import InputError
from labamp.project import (
    add_measurement,
    export_design,
    list_measurements,
    load_design,
    refresh_report,
    save_revision,
)
from tests.project.support import contents, edit, record_of, small_design


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = small_design().save(tmp_path_factory.mktemp("exported") / "lna")
    files, _ = export_design(folder)
    assert set(files) == {folder / name for name in fab_files(folder)}
    return folder


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "lna")


def fab_files(folder):
    return {name: content for name, content in contents(folder).items() if name.startswith("fab/")}


def is_stale(folder):
    return any("files in fab/" in warning for warning in load_design(folder).warnings)


def test_saving_the_same_design_changes_nothing(folder):
    before = contents(folder)
    load_design(folder).save(folder)
    assert contents(folder) == before
    assert not is_stale(folder)


@pytest.mark.parametrize("is_revision", [False, True])
def test_new_design_takes_the_old_export_to_its_revision(folder, is_revision):
    before, design = fab_files(folder), small_design("3 mm")
    save_revision(folder, design.circuit, "Longer.") if is_revision else design.save(folder)
    assert not (folder / "fab").exists()
    assert fab_files(folder / "revisions" / "1") == before


def test_edit_by_hand_marks_the_export_stale_until_the_next(folder):
    edit(folder / "circuit.toml", '"2 mm"', '"3 mm"')
    before = contents(folder)
    assert is_stale(folder)
    export_design(folder)
    assert not is_stale(folder)
    assert all(contents(folder)[name] != before[name] for name in ("fab/amplifier.dxf", "predicted.s2p"))


def test_export_removes_only_its_own_earlier_files(folder):
    (folder / "fab" / "order.txt").write_text("mine", encoding="utf-8")
    plain = set(fab_files(folder))
    export_design(folder, coupon=True)
    assert set(fab_files(folder)) > plain
    export_design(folder)
    assert set(fab_files(folder)) == plain


def test_report_shows_the_measurements(folder):
    add_measurement(folder, record_of(load_design(folder), "board-17"))
    assert "board-17" in refresh_report(folder).read_text(encoding="utf-8")


def test_export_keeps_a_board_that_was_edited_by_hand(folder):
    board, parts = folder / "fab" / "amplifier.kicad_pcb", folder / "fab" / "parts.csv"
    mine = board.read_bytes() + b"(my mounting holes)"
    board.write_bytes(mine)
    parts.write_bytes(parts.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    edit(folder / "circuit.toml", '"2 mm"', '"3 mm"')
    _, warnings = export_design(folder)
    (kept,) = (folder / "fab" / "edited").iterdir()
    assert kept.read_bytes() == mine != board.read_bytes()
    assert kept.name in warnings[-1]


def test_saved_design_stands_for_its_folder(tmp_path):
    design = small_design()
    with pytest.raises(InputError, match="no folder yet"):
        export_design(design)
    design.save(tmp_path / "lna")
    add_measurement(design, record_of(design))
    assert len(list_measurements(design)) == 1
    assert export_design(design)[0][0].is_relative_to(refresh_report(design).parent)
    save_revision(design, small_design("3 mm").circuit, "Longer.")
    with pytest.raises(InputError, match="another design"):
        export_design(design)
