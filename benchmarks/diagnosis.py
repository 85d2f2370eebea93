"""How often the diagnosis is right and the trims work, on the independent virtual boards.

    python -m benchmarks.diagnosis [DESIGNS] [--boards N] [--seed N]

DESIGNS is a folder of design folders, or of specifications to design first; by default ../shared/suite.
Every board has trace noise, unknown connectors and device spread. A faulty board has one fault, drawn again
until the board misses a specification that it meets without the fault. It is verified as `labamp verify`
does by default, from its S-parameters; its true noise figure and stability are used only to score the result.
"""

import argparse
import math
import statistics
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import labamp
from benchmarks.reference import SUITE
from labamp.circuit.elements import Part
from labamp.design.stability import stability_grid
from labamp.sim_instruments import VirtualBoard, virtual_board
from labamp.twoport.stability import mu
from labamp.verify import Cause, Verification
from labamp.verify.verification import verify_measurement
from labamp.workflow.board_measurement import choose_sweep

KINDS = ("er", "height", "etch", "common_inductance", "launch", "device", "part", "part")
POINTS, ROUNDS, DRAWS_OF_A_KIND, MOST_DRAWS = 401, 2, 3, 60


@dataclass(frozen=True)
class Board:
    """One virtual board of a saved design."""

    design: labamp.Design
    seed: int
    errors: dict[str, str]

    def build(self, trims: dict[str, str] | None = None) -> VirtualBoard:
        assert self.design.folder is not None
        return virtual_board(
            self.design.folder, errors=self.errors, trims=trims, seed=self.seed, connectors=True, spread=True
        )


@dataclass(frozen=True)
class Outcome:
    """What became of one faulty board."""

    kind: str
    is_first: bool
    is_wrongly_certain: bool
    sigmas_off: float
    rounds_to_pass: int | None
    changes: int
    has_new_transistor: bool
    meets_noise_limit: bool
    twin_meets_noise_limit: bool
    is_made_unstable: bool
    seconds: float


def draw_fault(kind: str, design: labamp.Design, rng: np.random.Generator) -> dict[str, str]:
    """A fault of twice the default tolerance or more."""
    sign = rng.choice([-1, 1])
    if kind == "part":
        parts = [part.name for part in design.circuit.walk() if isinstance(part, Part)]
        return {str(rng.choice(parts)): f"{100 * (rng.uniform(1.25, 3) ** sign - 1):+.0f}%"}
    reflection = rng.uniform(0.1, 0.25) / (math.pi * design.spec.centre)
    errors = {
        "er": f"{sign * rng.uniform(4, 12):+.1f}%",
        "height": f"{sign * rng.uniform(10, 30):+.1f}%",
        "etch": f"{sign * rng.uniform(50, 120):+.0f}um",
        "common_inductance": f"+{rng.uniform(0.05, 0.4) * min(1, 5e9 / design.spec.centre):.3f}nH",
        "launch": f"{reflection / 50 * 1e12:.4f}pF" if sign > 0 else f"{reflection * 50 * 1e9:.4f}nH",
        "device": f"{-rng.uniform(1, 2):.2f}dB {rng.uniform(-15, 15):+.1f}deg",
    }
    return {kind: errors[kind]}


def verify(design: labamp.Design, built: VirtualBoard, diagnosis: bool = True) -> tuple[Verification, float]:
    """A sweep of the board, judged, with the processor time that the judging took."""
    measured = built.measure(np.linspace(*choose_sweep(design)[:2], POINTS))
    start = time.process_time()
    result = verify_measurement(design, measured, diagnosis=diagnosis)
    return result, time.process_time() - start


def draw_faulty_board(design: labamp.Design, rng: np.random.Generator) -> Board:
    def passes(board: Board) -> bool:
        return verify(design, board.build(), diagnosis=False)[0].passed

    for _ in range(MOST_DRAWS):
        seed, kind = int(rng.integers(2**31)), str(rng.choice(KINDS))
        if passes(Board(design, seed, {})):
            for _ in range(DRAWS_OF_A_KIND):
                if not passes(board := Board(design, seed, draw_fault(kind, design, rng))):
                    return board
    raise SystemExit(f"No fault tells a good board of {design.folder} from a bad one.")


def true_value(cause: Cause, truth: dict[str, float], centre: float) -> float:
    if cause.name == "device":
        return truth["device.gain_db" if cause.unit == "dB" else "device.phase_deg"]
    if cause.name == "launch":
        port, omega = cause.sentence.split()[1], 2 * math.pi * centre
        impedance = 1j * omega * truth[f"{port}.inductance"] + 1 / (
            0.02 + 1j * omega * truth[f"{port}.capacitance"]
        )
        return abs((impedance - 50) / (impedance + 50))
    return truth[cause.name]


def follow(board: Board) -> Outcome:
    """Diagnose a faulty board, then trim and measure it again, as its owner would."""
    design, built, (name,) = board.design, board.build(), board.errors
    result, seconds = verify(design, built)
    causes = result.causes
    own = next((cause for cause in causes if cause.name == name), None)
    off = (own.estimate - true_value(own, built.truth, design.spec.centre)) / own.sigma if own else math.inf

    grid = stability_grid(design.circuit, design.spec.band)
    is_stable, is_made_unstable = mu(built.s(grid)).min() > 1, False
    rounds_to_pass, changes, trims = None, 0, dict[str, str]()
    for attempt in range(1, ROUNDS + 1):
        if not result.trims:
            break
        changes += len(result.trims)
        for trim in result.trims:
            is_swap = trim.action == "swap"
            earlier = 0.0 if is_swap else float(trims.get(trim.element, "0 mm").split()[0])
            trims[trim.element] = (
                trim.change if is_swap else f"{earlier + float(trim.change.split()[0]):+f} mm"
            )
        # A design with no folder, so that the saved one stays as the board was first built.
        design = labamp.apply_trims(labamp.Design(design.spec, design.circuit), result.trims)
        built = board.build(trims)
        was_stable, is_stable = is_stable, mu(built.s(grid)).min() > 1
        is_made_unstable |= bool(was_stable and not is_stable)
        result = verify(design, built)[0]
        if result.passed:
            rounds_to_pass = attempt if is_stable else None
            break
    limit, band = design.spec.limits.max_nf_db or math.inf, np.linspace(*design.spec.band, 5)
    twin = Board(board.design, board.seed, {}).build()
    return Outcome(
        name if name in KINDS else "part",
        bool(causes) and causes[0].name == name,
        any(cause.name != name and cause.certainty == "certain" for cause in causes),
        off,
        rounds_to_pass,
        changes,
        "new" in trims.values(),
        bool(built.noise_figure_db(band).max() <= limit),
        bool(twin.noise_figure_db(band).max() <= limit),
        is_made_unstable,
        seconds,
    )


def load_designs(source: Path, scratch: Path) -> tuple[list[labamp.Design], list[float]]:
    """Saved designs, and the processor time that it takes to make each."""
    designs, seconds = [], []
    for path in sorted(source.iterdir()):
        if path.suffix == ".toml" or (path / "circuit.toml").exists():
            start = time.process_time()
            design = labamp.design_amplifier(None, path if path.is_file() else path / "spec.toml")
            seconds.append(time.process_time() - start)
            designs.append(labamp.load_design(design.save(scratch / path.stem) if path.is_file() else path))
    if not designs:
        raise SystemExit(f"{source} holds neither design folders nor specifications.")
    return designs, seconds


def report(outcomes: list[Outcome], blamed: int, design_seconds: list[float]) -> None:
    def share(label: str, count: int, goal: str) -> None:
        print(f"{label:<44}{count:>4} of {len(outcomes)}  {100 * count / len(outcomes):5.1f} %   {goal}")

    share("True cause ranked first", sum(o.is_first for o in outcomes), "at least 85 %")
    share("A wrong cause stated as certain", sum(o.is_wrongly_certain for o in outcomes), "at most 3 %")
    share("True value within two sigma", sum(abs(o.sigmas_off) <= 2 for o in outcomes), "at least 85 %")
    share("Faultless boards given a cause", blamed, "at most 5 %")
    share("Passing after one round of trims", sum(o.rounds_to_pass == 1 for o in outcomes), "")
    share("Passing after two rounds or fewer", sum(bool(o.rounds_to_pass) for o in outcomes), "at least 80 %")
    tuned = sum(bool(o.rounds_to_pass) and not o.has_new_transistor for o in outcomes)
    share("  of which with their own transistor", tuned, "")
    quiet = sum(bool(o.rounds_to_pass) and o.meets_noise_limit for o in outcomes)
    share("  of which within the unmeasured noise limit", quiet, "")
    able = [o for o in outcomes if o.twin_meets_noise_limit]
    print(
        f"  Without their fault, {len(able)} boards meet that limit through their connectors; of those, "
        f"{sum(bool(o.rounds_to_pass) and o.meets_noise_limit for o in able)} pass and meet it after the trims"
    )
    share("Made unstable by a trim", sum(o.is_made_unstable for o in outcomes), "none")
    diagnosis, design = statistics.median(o.seconds for o in outcomes), statistics.median(design_seconds)
    print(
        f"Median diagnosis with trims {diagnosis:.2f} s (longest {max(o.seconds for o in outcomes):.2f} s), "
        f"median design {design:.2f} s: a ratio of {diagnosis / design:.2f}, at most 1"
    )
    print(f"\n{'Fault':<20}{'boards':>7}{'first':>7}{'2 sigma':>9}{'passing':>9}{'changes':>9}")
    for kind, count in Counter(o.kind for o in outcomes).most_common():
        own = [o for o in outcomes if o.kind == kind]
        first, near = sum(o.is_first for o in own), sum(abs(o.sigmas_off) <= 2 for o in own)
        changes = [o.changes for o in own if o.rounds_to_pass]
        print(f"{kind:<20}{count:>7}{first:>7}{near:>9}{len(changes):>9}{np.mean(changes or [0]):>9.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("designs", nargs="?", type=Path, default=SUITE)
    parser.add_argument("--boards", type=int, default=120, help="faulty boards, and as many faultless ones")
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        designs, design_seconds = load_designs(options.designs, Path(scratch))
        outcomes, blamed = [], 0
        for number in range(options.boards):
            design, rng = designs[number % len(designs)], np.random.default_rng([options.seed, number])
            faultless = Board(design, int(rng.integers(2**31)), {})
            result = verify(design, faultless.build())[0]
            blamed += bool(result.causes or result.blunders)
            outcomes.append(follow(draw_faulty_board(design, rng)))
    report(outcomes, blamed, design_seconds)


if __name__ == "__main__":
    main()
