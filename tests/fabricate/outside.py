"""KiCad and Qucs, where they are installed."""

import functools
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

QUCSATOR = shutil.which("qucsator_rf") or shutil.which("qucsator")


@functools.cache
def kicad_python():
    """The system's Python, if it has KiCad's module."""
    python = shutil.which("python3", path="/usr/bin")
    found = python and subprocess.run([python, "-c", "import pcbnew"], capture_output=True).returncode == 0
    return python if found else None


def kicad_check(board, *options):
    """The kinds of fault in KiCad's own rule check, and the net of each pad."""
    report, script = board.with_suffix(".rpt"), Path(__file__).with_name("kicad_check.py")
    command = [kicad_python(), script, board, report, *options]
    nets = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return re.findall(r"^\[(\w+)\]", report.read_text(encoding="utf-8"), re.MULTILINE), nets


def run_qucs(netlist):
    """The vectors that Qucs computes, by name."""
    command = [QUCSATOR, "-i", netlist.name, "-o", "result.dat"]
    subprocess.run(command, cwd=netlist.parent, capture_output=True, check=True)
    text = (netlist.parent / "result.dat").read_text(encoding="utf-8")
    return {
        name: np.array([complex(re.sub(r"j(.*)", r"\1j", word)) for word in values.split()])
        for name, values in re.findall(r"<(?:in)?dep (\S+)[^>]*>([^<]*)", text)
    }
