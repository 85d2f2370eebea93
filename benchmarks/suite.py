"""`labamp design` on the suite, as a whole process, for three seeds: python -m benchmarks.suite"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.reference import SUITE, scikit_rf_seconds
from tests.design.cross_check import figures_in_scikit_rf

SEEDS = (0, 1, 2)


def design(spec: Path, seed: int, folder: Path) -> tuple[dict, float, float]:
    """The command's JSON, its time, and its peak memory in bytes."""
    command = [sys.executable, "-m", "labamp", "design", spec, "--out", folder, "--seed", str(seed), "--json"]
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output)
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        elapsed = time.perf_counter() - start
        output.seek(0)
        return json.load(output), elapsed, peak


def main() -> None:
    if not SUITE.is_dir():
        sys.exit(f"The suite is not at {SUITE}")
    reference = json.loads((SUITE / "reference.json").read_text(encoding="utf-8"))
    units, met, excess, times, peaks, yields, disagreements = [], [], [], [], [], [], []
    print(f"{'case':19} seed  met   NF dB  over ref.  gain dB      mu  yield  stable  time s")
    for name, known in reference.items():
        units.append(scikit_rf_seconds())
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                result, elapsed, peak = design(SUITE / f"{name}.toml", seed, Path(folder))
                checked = figures_in_scikit_rf(Path(folder))
            worst, share = result["worst"], result["yield"]
            met.append(result["meets_spec"] and checked["mu"] > 1)
            excess.append(worst["nf_db"] - known["nf_db"])
            times.append(elapsed)
            peaks.append(peak)
            yields.append(share["passed"])
            disagreements.append([abs(value - worst[key]) for key, value in checked.items()])
            print(
                f"{name:19} {seed:4}  {met[-1]!s:5} {worst['nf_db']:5.3f} {excess[-1]:+10.3f} {worst['gain_db']:8.2f} "
                f"{worst['mu']:7.4f} {share['passed']:6.0%} {share['stable']:7.0%} {elapsed:7.1f}"
            )
    unit, median = statistics.median(units), statistics.median(times)
    print(
        f"Met: {sum(met)} of {len(met)}. Mean noise figure over the reference: {statistics.mean(excess):+.3f} dB"
    )
    print(f"Yield: mean {statistics.mean(yields):.0%}, lowest {min(yields):.0%}")
    print(
        f"Median time: {median:.1f} s, or {median / unit:.0f} scikit-rf candidates. Peak: {max(peaks) / 1e6:.0f} MB"
    )
    largest = ", ".join(f"{key} {max(row):.2g}" for key, *row in zip(checked, *disagreements, strict=True))
    print(f"Largest difference from networks/ cascaded in scikit-rf: {largest}")


if __name__ == "__main__":
    main()
