"""Drop rows from the dense vendor files and predict them: labamp against scikit-rf's three ways.

The error of a row is the distance in the complex plane, over the parameter's RMS size in that file.
"""

import sys
from pathlib import Path

import numpy as np

from labamp.cli.output import print_table
from labamp.device.data import Device
from labamp.device.interpolate import s_at
from labamp.device.network import to_network
from labamp.device.quality import is_passive
from labamp.device.touchstone import read_touchstone

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "touchstone"
DENSE_POINTS = 90
STRIDES = (2, 3, 5, 10, 20)
RIVALS = {"linear": {}, "polar": {"coords": "polar"}, "cubic": {"kind": "cubic"}}


def errors(device: Device, stride: int) -> dict[str, np.ndarray]:
    """Each method's errors at the dropped rows, when every `stride`th row is kept."""
    rows = np.arange((len(device.f) - 1) // stride * stride + 1)
    kept, dropped = rows[rows % stride == 0], rows[rows % stride != 0]
    coarse, f = Device(device.f[kept], device.s[kept]), device.f[dropped]
    guesses = {"labamp": s_at(coarse, f)}
    guesses |= {name: to_network(coarse).interpolate(f, **how).s for name, how in RIVALS.items()}
    size = np.sqrt(np.mean(np.abs(device.s) ** 2, axis=0))
    return {name: (np.abs(guess - device.s[dropped]) / size).ravel() for name, guess in guesses.items()}


def main() -> int:
    files = sorted(path for path in FOLDER.glob("*.*") if path.suffix.lower() in (".s2p", ".txt"))
    dense = [d for d in map(read_touchstone, files) if len(d.f) >= DENSE_POINTS and not is_passive(d)]
    if not dense:
        print(f"No vendor files in {FOLDER}")
        return 2
    table, ratios = [], []
    for stride in STRIDES:
        found = [errors(device, stride) for device in dense]
        median = {name: np.median(np.concatenate([one[name] for one in found])) for name in found[0]}
        ratios.append(median["labamp"] / min(median[name] for name in RIVALS))
        by_file = [np.median(one["labamp"]) / min(np.median(one[name]) for name in RIVALS) for one in found]
        cells = [f"{100 * error:.4f}" for error in median.values()]
        table.append([str(stride), *cells, f"{ratios[-1]:.3f}", f"{np.median(by_file):.3f}"])
    print(f"Median error in % over {len(dense)} files")
    print_table(["Keep 1 in", "labamp", *RIVALS, "Over the best", "Over each file's best"], table)
    return int(max(ratios) > 1)


if __name__ == "__main__":
    sys.exit(main())
