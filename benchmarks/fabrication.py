"""Design each specification, export it, and have gerbonara, KiCad and Qucs read the files back.

    python -m benchmarks.fabrication [SPEC.toml or design folder]...

Without arguments it takes the design suite. KiCad's and Qucs's columns are dashes where they are absent.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from labamp._files import write_atomic
from labamp.circuit.kernel import evaluate
from labamp.cli.output import print_table
from labamp.design.amplifier import Amplifier
from labamp.design.spec_file import read_spec
from labamp.fabricate.checks import check_layout
from labamp.fabricate.export import fabrication_files
from labamp.project import load_design
from labamp.workflow.design import design_amplifier
from tests.fabricate.outside import QUCSATOR, kicad_check, kicad_python, run_qucs
from tests.fabricate.readback import Survey
from tests.support import SHARED

HEADER = (
    *("Design", "Meets spec", "Violations", "Check ms", "Sizes read", "Worst um", "Shape within 1 um"),
    *("KiCad faults", "Qucs gain dB", "Qucs NF dB"),
)


def row(name: str, amplifier: Amplifier, folder: Path) -> list[str]:
    """The figures of one design, whose files go into `folder`."""
    circuit = amplifier.circuit
    for file, content in fabrication_files(amplifier)[0].items():
        write_atomic(folder / file, content)
    start = time.process_time()
    violations = check_layout(circuit, amplifier.spec.board)
    check_time = time.process_time() - start
    survey = Survey(folder / "amplifier-gerbers.zip", circuit)
    missing, extra = survey.differences(1e-3)
    return [
        *(name, str(amplifier.meets_spec), str(len(violations)), f"{check_time * 1e3:.0f}"),
        *(str(len(survey.errors)), f"{1e3 * max(map(abs, survey.errors.values())):.2f}"),
        str(missing.is_empty and all(map(survey.is_terminal, extra))),
        str(len(kicad_check(folder / "amplifier.kicad_pcb")[0])) if kicad_python() else "-",
        *(qucs_differences(amplifier, folder) if QUCSATOR else ("-", "-")),
    ]


def qucs_differences(amplifier: Amplifier, folder: Path) -> list[str]:
    """The largest differences from the kernel in the band, in gain and in noise figure."""
    result = run_qucs(folder / "qucs" / "amplifier.net")
    f, (low, high) = result["frequency"].real, amplifier.spec.band
    band = np.abs(f - np.clip(f, low, high)) <= np.ptp(f) / len(f)
    ours = evaluate(amplifier.circuit, f[band])
    gain = 20 * np.log10(np.abs(result["S[2,1]"][band]))
    nf = 10 * np.log10(result["F"][band].real) if "F" in result else np.nan
    return [f"{np.max(np.abs(difference)):.3f}" for difference in (gain - ours.gain_db, nf - ours.nf_db)]


def main() -> None:
    rows = []
    for path in [Path(word) for word in sys.argv[1:]] or sorted((SHARED / "suite").glob("*.toml")):
        spec = None if path.is_dir() else read_spec(path)
        amplifier = design_amplifier(spec.device, spec) if spec else load_design(path)
        with tempfile.TemporaryDirectory() as folder:
            rows.append(row(path.stem, amplifier, Path(folder)))
    print_table(HEADER, rows)


if __name__ == "__main__":
    main()
