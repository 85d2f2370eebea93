"""Saving, loading and revising a design folder."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from labamp.circuit.elements import Part
from labamp.circuit.file import read_circuit
from labamp.design.amplifier import Amplifier
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.interpolate import s_at
from labamp.device.touchstone import read_touchstone, write_touchstone
from labamp.errors import InputError
from labamp.project import add_measurement, list_measurements, load_design, refresh_report, save_revision
from labamp.twoport.cascade import assemble, cascade
from tests.project.support import FET, SPEC, contents, edit, other_fet, record_of, small_design


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return small_design().save(tmp_path_factory.mktemp("saved") / "lna")


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "lna")


def stub_length(folder):
    return read_circuit(folder / "circuit.toml").parameters["ST1.length"]


def test_design_comes_back_as_it_was_saved(folder):
    design, loaded = small_design(), load_design(folder)
    assert (loaded.folder, loaded.notes) == (folder, design.notes)
    assert loaded.spec.replace(device=None) == design.spec
    assert np.array_equal(loaded.response.s, design.response.s)
    assert loaded.response.nf_db == pytest.approx(design.response.nf_db, abs=1e-11)
    assert loaded.warnings == design.warnings


def test_networks_around_the_device_give_the_prediction(folder):
    predicted = read_touchstone(folder / "predicted.s2p")
    before, after = (read_touchstone(folder / "networks" / f"{side}.s2p") for side in ("input", "output"))
    assert predicted.f[[0, -1]] == pytest.approx(FET.f[[0, -1]])
    assert predicted.noise is not None
    assert cascade(before.s, s_at(FET, predicted.f), after.s) == pytest.approx(predicted.s, abs=1e-9)


def test_folder_is_whole_in_itself(tmp_path):
    z = 1 / (2j * np.pi * FET.f * 10e-12) + 0.3
    maker = Device(FET.f, assemble(z, 100, 100, z) / (z + 100)[:, None, None])
    part = Part(type="capacitor", value="10 pF", file=write_touchstone(maker, tmp_path / "in" / "GRM 15.s2p"))
    second = {"type": "device", "file": write_touchstone(other_fet(), tmp_path / "in" / "second.s2p")}
    design = small_design(extra=[part, second], spec=SPEC.replace(parts=[part]))
    design = replace(design, alternatives=(Amplifier(SPEC, small_design("1 mm").circuit, ("Shorter.",)),))
    design.save(tmp_path / "lna")
    assert design.folder == tmp_path / "lna"
    shutil.rmtree(tmp_path / "in")
    moved = load_design((tmp_path / "lna").rename(tmp_path / "moved"))
    assert np.array_equal(moved.response.s, design.response.s)
    assert np.array_equal(moved.spec.parts[0].data.s, maker.s)
    assert [(a.notes, a.circuit.parameters["ST1.length"]) for a in moved.alternatives] == [
        (("Shorter.",), 1e-3)
    ]
    assert not any(str(tmp_path).encode() in content for content in contents(moved.folder).values())
    assert not any("edited" in warning for warning in moved.warnings)
    small_design().save(moved.folder)
    assert not (moved.folder / "parts").exists()
    assert not (moved.folder / "alternatives").exists()


def test_untouched_design_is_replaced_even_after_git_changes_its_line_ends(folder):
    for name in ("circuit.toml", "spec.toml", "device.s2p"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\n", b"\r\n"))
    small_design("3 mm").save(folder)
    assert stub_length(folder) == 3e-3
    assert not (folder / "revisions").exists()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("circuit.toml", '"2 mm"', '"2.5 mm"'),
        ("circuit.toml", '"2 mm"', "half typed"),
        ("spec.toml", "2.5 GHz", "2.6 GHz"),
        ("device.s2p", "R 50", "R 51"),
    ],
)
def test_edit_by_hand_is_not_overwritten_unasked(folder, name, old, new):
    edit(folder / name, old, new)
    before = contents(folder)
    with pytest.raises(InputError, match=f"{name}.* edited by hand.*--overwrite"):
        small_design().save(folder)
    assert contents(folder) == before
    small_design().save(folder, overwrite=True)
    assert (folder / "revisions" / "1" / name).read_bytes() == before[name]
    assert new.encode() not in (folder / name).read_bytes()


def test_edit_stays_protected_and_keeps_its_comments(folder):
    edit(folder / "circuit.toml", '"2 mm"', '"2.5mm"  # tuned')
    assert any("has been edited since" in warning for warning in load_design(folder).warnings)
    earlier = contents(folder)["predicted.s2p"]
    refresh_report(folder)
    assert contents(folder)["predicted.s2p"] != earlier
    assert not any("has been edited" in warning for warning in load_design(folder).warnings)
    load_design(folder).save(folder)
    assert b"# tuned" in contents(folder)["circuit.toml"]
    with pytest.raises(InputError, match="edited by hand"):
        small_design().save(folder)


def test_other_peoples_files_are_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    (tmp_path / "predicted.s2p").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="not written by labamp"):
        small_design().save(tmp_path)
    small_design().save(tmp_path, overwrite=True)
    assert contents(tmp_path)["notes.txt"] == contents(tmp_path)["revisions/1/predicted.s2p"] == b"mine"


def test_measurements_stay_tied_to_the_circuit_that_they_measured(folder):
    first = load_design(folder)
    trace = NoiseFigureTrace(np.array([2e9, 3e9]), np.array([1.0, np.nan]), None, {"instrument": "NFA"})
    paths = [add_measurement(folder, record_of(first, "../A:1", trace)) for _ in range(2)]
    assert len(set(paths)) == 2
    assert {path.parent for path in paths} == {folder / "measurements"}
    measured = {name: data for name, data in contents(folder).items() if name.startswith("measurements")}

    trimmed = save_revision(folder, first.circuit.with_values({"ST1.length": "1.5 mm"}), "ST1 cut by 0.5 mm.")
    add_measurement(folder, record_of(trimmed))
    with pytest.raises(InputError, match="holds measurements"):
        small_design("4 mm").save(folder)
    small_design("4 mm", other_fet()).save(folder, overwrite=True)

    assert measured.items() <= contents(folder).items()
    records = list_measurements(folder)
    assert [r.circuit.parameters["ST1.length"] for r in records] == [2e-3, 2e-3, 1.5e-3]
    assert [stub_length(folder / "revisions" / n) for n in "12"] == [2e-3, 1.5e-3]
    assert load_design(folder / "revisions" / "2").notes[-1] == "ST1 cut by 0.5 mm."
    oldest, wanted = records[0], record_of(first)
    assert (oldest.serial, oldest.time, oldest.result) == ("../A:1", wanted.time, wanted.result)
    assert oldest.measured.metadata == {"instrument": "A simulator"}
    assert np.array_equal(oldest.circuit.devices[0].data.s, FET.s)
    np.testing.assert_equal(oldest.noise_figure.nf_db, trace.nf_db)


def test_damaged_measurement_is_named(folder):
    path = add_measurement(folder, record_of(load_design(folder)))
    path.with_suffix(".json").write_text('{"format": 1}', encoding="utf-8")
    with pytest.raises(InputError, match=f"{path.stem}.json is damaged"):
        list_measurements(folder)


@pytest.mark.parametrize("name", ["design.json", "circuit.toml", "spec.toml"])
def test_newer_format_is_refused_and_left_as_it_is(folder, name):
    edit(folder / name, *(('"format": 1', '"format": 2') if "json" in name else ("format = 1", "format = 2")))
    before = contents(folder)
    for act in (load_design, refresh_report, lambda path: small_design().save(path, overwrite=True)):
        with pytest.raises(InputError, match="newer labamp"):
            act(folder)
    assert contents(folder) == before


def test_folder_put_together_by_hand_loads_and_is_not_written_to(folder):
    for name in ("design.json", ".labamp-lock"):
        (folder / name).unlink()
    before = set(folder.iterdir())
    assert load_design(folder).circuit.parameters["ST1.length"] == 2e-3
    assert set(folder.iterdir()) == before


def test_manifest_cannot_reach_outside_its_folder(folder):
    outside = folder.parent / "outside.txt"
    outside.write_text("mine", encoding="utf-8")
    manifest = json.loads((folder / "design.json").read_bytes())
    manifest["written"]["../outside.txt"] = ""
    (folder / "design.json").write_text(json.dumps(manifest), encoding="utf-8")
    with pytest.raises(InputError, match="lies outside"):
        small_design("3 mm").save(folder)
    assert outside.exists()


def test_what_is_no_design_folder_is_refused(tmp_path, folder):
    with pytest.raises(InputError, match="does not exist"):
        load_design(tmp_path / "nowhere")
    with pytest.raises(InputError, match="not a design folder"):
        load_design(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        small_design().save(folder / "spec.toml")
