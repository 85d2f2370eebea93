"""Ranking 4,000 files, against the time that scikit-rf needs only to load them.

The files are variations of the model FET, laid out as a maker's are: 230 rows of magnitude and angle, with
noise data. labamp's time includes starting its workers.
"""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from labamp.cli.output import print_table

FILES, ROWS, NOISE_ROWS = 4000, 230, 8
MODEL = Path(__file__).resolve().parents[1] / "examples" / "model_fet.s2p"


def write_library(folder: Path) -> None:
    from labamp.device import noise_at, read_touchstone, s_at

    model, random = read_touchstone(MODEL), np.random.default_rng(0)
    f, noise_f = np.linspace(0.1e9, 12e9, ROWS), np.linspace(0.5e9, 10e9, NOISE_ROWS)
    s, noise = s_at(model, f).transpose(0, 2, 1).reshape(-1, 4), noise_at(model, noise_f)
    for number in range(FILES):
        varied = s * random.uniform([0.9, 0.4, 0.7, 0.8], [1, 1.3, 1.3, 1])
        pairs = np.stack([np.abs(varied), np.angle(varied, deg=True)], axis=-1).reshape(-1, 8)
        scale, gamma = random.uniform(1, 3), noise.gamma_opt
        noise_rows = [noise_f / 1e9, noise.nfmin_db * scale, abs(gamma), np.angle(gamma, deg=True)]
        with (folder / f"part{number:04d}.s2p").open("w", encoding="ascii") as file:
            file.write("! A variation of the model FET\n# GHz S MA R 50\n")
            np.savetxt(file, np.column_stack([f / 1e9, pairs]), "%7.3f" + " %7.4f %6.1f" * 4)
            np.savetxt(file, np.column_stack([*noise_rows, noise.rn * scale / 50]), "%7.3f")


def main() -> int:
    import skrf

    from labamp.design.spec import Spec
    from labamp.workflow.screen import screen

    spec = Spec(band=("2.4 GHz", "2.5 GHz"), min_gain_db=14, max_nf_db=1.0)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(1) as one_thread:
        folder = Path(name)
        write_library(folder)
        contenders = {
            # These files are our own, so scikit-rf may be handed them.
            "scikit-rf loads": lambda: [skrf.Network(str(path)) for path in folder.iterdir()],
            "labamp ranks, on its pool": lambda: screen(folder, spec, best=0).ranking,
            "labamp ranks, on one core": lambda: screen(folder, spec, best=0, executor=one_thread).ranking,
        }
        seconds = dict.fromkeys(contenders, np.inf)
        for label, work in 2 * list(contenders.items()):
            start = time.perf_counter()
            assert len(work()) == FILES
            seconds[label] = min(seconds[label], time.perf_counter() - start)
    theirs, ours, _ = seconds.values()
    print_table(
        [f"{FILES} files", "Seconds", "Over scikit-rf"],
        [[label, f"{taken:.2f}", f"{taken / theirs:.2f}"] for label, taken in seconds.items()],
    )
    return int(ours >= theirs)


if __name__ == "__main__":
    sys.exit(main())
