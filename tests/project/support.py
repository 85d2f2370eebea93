"""Small designs on the model FET, and views of a folder's content."""

from datetime import UTC, datetime

from labamp.circuit.circuit import Circuit
from labamp.design.spec import Spec
from labamp.device.data import Device, NoiseTable, select_rows
from labamp.device.touchstone import read_touchstone
from labamp.project.design import Design
from labamp.verify.record import MeasurementRecord
from tests.support import ROOT

FET = read_touchstone(ROOT / "examples" / "model_fet.s2p")
SPEC = Spec(band=("2.4 GHz", "2.5 GHz"), min_gain_db=5)


def small_design(stub="2 mm", device=FET, extra=(), spec=SPEC):
    line = {"type": "line", "width": "1.1 mm", "length": "5 mm"}
    elements = [
        line,
        {"type": "open_stub", "width": "1.1 mm", "length": stub},
        line,
        {"type": "device", "data": device},
        line,
        *extra,
        line,
    ]
    return Design(spec, Circuit(substrate="RO4350B-0.508mm", elements=elements), ("A note.",))


def other_fet():
    noise = NoiseTable(FET.noise.f[::2], select_rows(FET.noise.parameters, slice(None, None, 2)))
    return Device(FET.f[::2], FET.s[::2], noise=noise, name="other")


def record_of(design, serial="", noise_figure=None):
    measured = Device(design.response.f, design.response.s, metadata={"instrument": "A simulator"})
    time = datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)
    return MeasurementRecord(measured, noise_figure, design.spec, design.circuit, time, serial, RESULT)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".labamp-lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


RESULT = {
    "passed": True,
    "verdict": "It passes.",
    "worst": dict.fromkeys(("gain_db", "nf_db", "input_return_loss_db", "output_return_loss_db", "mu")),
    **{key: [] for key in ("margins", "not_measured", "blunders", "causes", "trims", "warnings")},
    **{"diagnosis": "", "advice": "", "fitted": {}, "after_trims": None},
}
