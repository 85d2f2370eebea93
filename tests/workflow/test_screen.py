"""Ranking a library, and designing with the best of it."""

import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import astuple, replace

import numpy as np
import pytest

from labamp.design.spec import Spec
from labamp.design.spec_file import format_spec
from labamp.device import Device, NoiseTable, load_device, noise_at, s_at, to_network, write_touchstone
from labamp.errors import Cancelled, InputError
from labamp.project import load_design
from labamp.twoport.gains import max_gain
from labamp.twoport.noise import Correlation, from_correlation, to_correlation
from labamp.twoport.noise_measure import minimum_noise_measure, noise_measure
from labamp.workflow.bounds import Bounds
from labamp.workflow.screen import Candidate, Screening, screen
from tests.device.support import FET, line
from tests.project.support import small_design

SPEC = Spec(band=("9.9 GHz", "10.1 GHz"), min_gain_db=7, max_nf_db=2.5)
BY_NOISE = ["fets/quiet.s2p", "fets/Plain.S2P", "strong.txt", "weak.s2p", "noisy.s2p"]
REASONS = {
    "cut.s2p": "incomplete",
    "forward.s2p": "S12 and S22 not measured",
    "low.s2p": "outside its data",
    "no_noise.s2p": "no usable noise data",
    "pad.s2p": "no gain",
    "sheet.pdf": "not taken for Touchstone",
}


def varied(noise=1.0, gain=1.0):
    correlation = Correlation(*(noise * entry for entry in to_correlation(FET.noise.parameters)))
    table = NoiseTable(FET.noise.f, from_correlation(correlation))
    return Device(FET.f, FET.s * [[1, 1 / gain], [gain, 1]], noise=table)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    devices = [varied(0.8), varied(), varied(1.4, 1.3), varied(0.5, 0.7), varied(12)]
    files = dict(zip(BY_NOISE, devices, strict=True)) | {
        "forward.s2p": replace(FET, s=FET.s * [[1, 0], [1, 0]]),
        "low.s2p": Device(FET.f[:9], FET.s[:9]),
        "no_noise.s2p": replace(varied(gain=1.1), noise=None),
        "pad.s2p": replace(FET, s=line(FET.f, 1e-11, 3).s),
    }
    for name, device in files.items():
        write_touchstone(device, folder / name)
    (folder / "cut.s2p").write_text("# GHz S MA R 50\n1 0.5 20 3", encoding="utf-8")
    (folder / "sheet.pdf").write_bytes(b"%PDF")
    return folder


def rank(library, spec=SPEC, **options):
    with ThreadPoolExecutor(1) as executor:
        return screen(library, spec, **{"best": 0, "executor": executor, **options})


def files(result):
    return [candidate.file for candidate in result.ranking]


def test_every_file_is_ranked_or_skipped_with_its_reason(library):
    steps = []
    result = rank(library, progress=lambda done, text: steps.append(done))
    assert files(result) == BY_NOISE
    assert [c.outlook for c in result.ranking] == [*["likely"] * 3, "marginal", "out of reach"]
    assert [file for file, _ in result.skipped] == list(REASONS)
    assert all(REASONS[file] in reason for file, reason in result.skipped)
    assert steps == sorted(steps) and steps[-1] == 1


def test_goal_of_gain_needs_no_noise_data(library):
    assert files(rank(library, Spec(band=SPEC.band, goal="max_gain")))[:2] == ["strong.txt", "no_noise.s2p"]


def test_noise_measure_is_the_least_that_any_source_gives(library):
    sources = (np.linspace(0, 0.9, 200)[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 400))).ravel()
    least = np.nanmin(noise_measure(s_at(FET, 10.1e9), noise_at(FET, 10.1e9), sources))
    assert rank(library).ranking[1].bounds.noise_measure_db == pytest.approx(
        10 * np.log10(1 + least), abs=1e-3
    )


def test_zip_files_alone_in_a_folder_and_damaged(library, tmp_path):
    archive = shutil.make_archive(tmp_path / "all", "zip", library)
    assert files(rank(archive)) == BY_NOISE
    with zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        bad.writestr("flipped.s2p", "# GHz S MA R 50")
        bad.writestr("inner.zip", "")
    (tmp_path / "bad.zip").write_bytes((tmp_path / "bad.zip").read_bytes().replace(b"GHz", b"MHz"))
    (tmp_path / "cut.zip").write_bytes(b"PK")
    result = rank(tmp_path)
    assert files(result) == [f"all.zip/{file}" for file in BY_NOISE]
    reasons = dict(result.skipped)
    assert "cannot be unpacked" in reasons["bad.zip/flipped.s2p"]
    assert "within a zip" in reasons["bad.zip/inner.zip"]
    assert "cannot be opened" in reasons["cut.zip"]


def test_what_is_no_library_is_refused_and_a_run_can_be_cancelled(library, tmp_path):
    for path, cause in (
        (tmp_path, "no files"),
        (tmp_path / "x", "not exist"),
        (library / "low.s2p", "neither"),
    ):
        with pytest.raises(InputError, match=cause):
            rank(path)
    with pytest.raises(Cancelled):
        rank(library, cancel=lambda: True)


def test_command_designs_the_best_on_a_process_pool(library, tmp_path, cli):
    (tmp_path / "spec.toml").write_text(format_spec(SPEC), encoding="utf-8")
    outcome = cli("screen", library, tmp_path / "spec.toml", "--best", 1, "--out", tmp_path / "out", "--json")
    first, second, *_ = outcome.json["ranking"]
    assert (outcome.status, outcome.json["warnings"]) == (0, [])
    assert (first["file"], first["meets_spec"], second["meets_spec"]) == (BY_NOISE[0], True, None)
    assert first["worst"]["nf_db"] > first["nfmin_db"]
    assert load_design(first["folder"]).worst.nf_db == pytest.approx(first["worst"]["nf_db"])
    assert {"file": "pad.s2p", "reason": "it has no gain in the band"} in outcome.json["skipped"]

    (tmp_path / "spec.toml").write_text(format_spec(SPEC.replace(min_gain_db=40)), encoding="utf-8")
    outcome = cli("screen", library, tmp_path / "spec.toml", "--best", 0)
    assert (outcome.status, "5 ranked, 6 skipped" in outcome.out) == (1, True)


def test_script_without_a_main_guard_runs_once(library, tmp_path):
    (tmp_path / "script.py").write_text(
        "from labamp import Spec, screen\n"
        "print('measuring', flush=True)\n"
        f"result = screen({str(library)!r}, Spec(band='10 GHz'), best=0)\n"
        "print(len(result.ranking), *result.warnings)",
        encoding="utf-8",
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, check=True)
    assert (done.stdout.split(), done.stderr) == ([b"measuring", b"5"], b"")


def test_work_is_done_again_when_a_worker_dies(library, monkeypatch):
    def die(*_):
        raise BrokenProcessPool

    monkeypatch.setattr(ProcessPoolExecutor, "submit", die)
    result = screen(library, SPEC, best=0)
    assert files(result) == BY_NOISE
    assert "one core" in result.warnings[0]


def test_bounds_do_not_depend_on_the_reference_and_follow_the_interpolation(tmp_path):
    network = to_network(FET)
    network.renormalize([75, 30])
    write_touchstone(FET, tmp_path / "a.s2p")
    write_touchstone(load_device(network), tmp_path / "b.ts")
    spec = Spec(band="9.13 GHz")
    s, noise = s_at(FET, 9.13e9, "linear"), noise_at(FET, 9.13e9, "linear")
    wanted = 10 * np.log10([max_gain(s), noise.fmin, 1 + minimum_noise_measure(s, noise).measure])
    for candidate in rank(tmp_path, spec).ranking:
        tolerance = 1e-9 if candidate.file == "a.s2p" else 0.01
        assert astuple(candidate.bounds)[:3] == pytest.approx(wanted, abs=tolerance)


def test_each_design_gets_its_own_folder_and_a_refusal_keeps_the_ranking(tmp_path, cli, monkeypatch):
    names = ["a/b.s2p", "A_b.s2p", "aux.s2p"]
    ranking = [Candidate(name, Bounds(10, 1, 1, True), "likely", small_design()) for name in names]
    monkeypatch.setattr("labamp.workflow.screen.screen", lambda *_, **__: Screening(tuple(ranking), ()))
    (tmp_path / "a_b.s2p").mkdir()
    (tmp_path / "a_b.s2p" / "circuit.toml").write_text("mine", encoding="utf-8")
    outcome = cli("screen", "library", "spec", "--out", tmp_path, "--json")
    folders = [entry["folder"] for entry in outcome.json["ranking"]]
    assert folders == [None, str(tmp_path / "2_A_b.s2p"), str(tmp_path / "3_aux.s2p")]
    assert (outcome.status, "edited by hand" in outcome.json["warnings"][0]) == (2, True)


def test_dask_executor_on_loopback(library):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "n_workers": 1, "threads_per_worker": 1}
    # The scheduler serves status pages even with its dashboard off. They get a free port on loopback.
    local |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(processes=False, dashboard_address=None, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = screen(library, SPEC.replace(method="classical"), best=2, executor=client.get_executor())
    assert sorted(files(result)[:2]) == sorted(BY_NOISE[:2])
    assert [candidate.design is not None for candidate in result.ranking] == [True, True, False, False, False]
