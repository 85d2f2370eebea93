"""The whole loop on the simulated bench: measure, design, build a board that misses, find why, trim, pass."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from labamp._files import StrPath
from labamp.circuit.elements import Part
from labamp.design.search.run import Progress
from labamp.design.spec import Bias, Limits, Spec
from labamp.device.data import NoiseFigureTrace
from labamp.drivers.connection import connect
from labamp.project.design import Design
from labamp.sim_instruments.board import VirtualBoard, virtual_board
from labamp.sim_instruments.fet_model import model_fet
from labamp.sim_instruments.simulator import start_simulator
from labamp.verify.result import Verification
from labamp.verify.verification import verify_measurement
from labamp.workflow.board_measurement import choose_sweep
from labamp.workflow.demo_folder import DemoFolder
from labamp.workflow.design import design_amplifier
from labamp.workflow.verify import apply_trims, verify_amplifier

SPEC = Spec(
    band=(5.725e9, 5.875e9),
    goal="low_noise",
    limits=Limits(max_nf_db=1.3, min_gain_db=11, min_input_return_loss_db=12, min_output_return_loss_db=12),
    bias=Bias(kind="fet", voltage=3.0, current=0.03, control_voltage=0.55),
)
#: Fixes the virtual board's connectors, its transistor's spread and the trace noise.
_SEED = 0
_MOST_ROUNDS = 3
_REHEARSALS = 4
_CLEAR_MISS_DB = 1.0
_SIMULATED = (
    "This is labamp's demo. The transistor is a model, and the analyzer and the board are simulated: "
    "nothing here was measured on hardware."
)


@dataclass(frozen=True, eq=False)
class Demo:
    """What the demo did. `design` is the last revision, and `verifications` has one for each measurement.

    A virtual board of `folder` with `errors`, `seed`, connectors and spread is the same board as it now stands.
    `planted` is the error that the board was built with.
    """

    folder: Path
    instrument: str
    first_design: Design
    design: Design
    planted: Mapping[str, str]
    errors: Mapping[str, str]
    seed: int
    verifications: tuple[Verification, ...]


def run_demo(folder: StrPath, *, progress: Progress | None = None) -> Demo:
    """Run the loop into a design folder. `progress(fraction, text)` may raise `Cancelled`.

    An earlier demo there is replaced; if it has been worked on, it is kept as a revision instead.
    """
    tell: Progress = progress or (lambda fraction, text: None)
    home, transistor = DemoFolder(Path(folder)), model_fet()
    with start_simulator("pna", transistor, seed=_SEED) as bench, connect(bench.resource) as analyzer:
        tell(0.0, "Measuring the model transistor on a simulated PNA")
        device = analyzer.measure(
            transistor.f[0], transistor.f[-1], len(transistor.f), noise=True, averages=16
        )
        device = replace(device, name="model FET")
        found = design_amplifier(device, SPEC, progress=lambda share, text: tell(0.05 + 0.45 * share, text))
        first = design = Design(found.spec, found.circuit, (_SIMULATED, *found.notes), found.alternatives)
        with home.saving(design):
            tell(0.55, "Building a virtual board, with a fault")
            planted = _choose_fault(design, home.path)
            errors, results = dict(planted), list[Verification]()
            for attempt in range(1 + _MOST_ROUNDS):
                tell(0.7 + 0.07 * attempt, f"Measuring the {'trimmed ' if attempt else ''}board")
                bench.connect_dut(_built(home.path, errors, {}))
                results.append(verify_amplifier(design, analyzer, noise=True, serial="demo"))
                if not results[-1].trims or attempt == _MOST_ROUNDS:
                    break
                design = apply_trims(design, results[-1].trims)
                # A part that is replaced takes its error with it.
                errors = {k: v for k, v in errors.items() if all(k != t.element for t in results[-1].trims)}
    tell(1.0, "Done")
    return Demo(home.path, analyzer.identity, first, design, planted, errors, _SEED, tuple(results))


def _built(folder: Path, errors: Mapping[str, str], trims: Mapping[str, str]) -> VirtualBoard:
    return virtual_board(folder, errors=errors, trims=trims, seed=_SEED, connectors=True, spread=True)


def _faults(design: Design) -> Iterator[dict[str, str]]:
    for percent in (8, -8, 12, -12):
        yield {"er": f"{percent:+}%"}
    parts = [part for part in design.circuit.walk() if isinstance(part, Part)]
    for change in ("-45%", "+120%", "-90%"):
        yield from ({part.name: change} for part in parts)


def _choose_fault(design: Design, folder: Path) -> dict[str, str]:
    """A fault that makes this design miss, and if possible one that trims can put right.

    The design is whatever the search finds, so no fixed fault would suit it for ever.
    """
    f, tried = np.linspace(*choose_sweep(design)), list[dict[str, str]]()
    band = np.linspace(*design.spec.band, 5)

    def rehearse(errors: dict[str, str], trims: dict[str, str], diagnosis: bool) -> Verification:
        board = _built(folder, errors, trims)
        noise = NoiseFigureTrace(band, board.noise_figure_db(band))
        return verify_measurement(design, board.measure(f), noise, diagnosis=diagnosis)

    for errors in _faults(design):
        glance = rehearse(errors, {}, diagnosis=False)
        if glance.blunders or not any(margin.margin < -_CLEAR_MISS_DB for margin in glance.margins):
            continue
        tried.append(errors)
        trims = {trim.element: trim.change for trim in rehearse(errors, {}, diagnosis=True).trims}
        if trims and rehearse(errors, trims, diagnosis=False).passed:
            return errors
        if len(tried) == _REHEARSALS:
            break
    return tried[0] if tried else next(_faults(design))
