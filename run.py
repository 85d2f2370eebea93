"""Run labamp from a checkout, with nothing but Python 3.11 or newer.

    python run.py demo          any words but these two go to `labamp`
    python run.py test [...]    the tests; more words go to pytest
    python run.py lint          ruff, mypy and import-linter

The first run makes .venv and installs the versions in constraints.txt. Later runs need no network.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
PIP_INSTALL = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
CONSTRAINTS = ["--constraint", "constraints.txt"]
SOURCES = ("labamp", "drivers", "sim_instruments", "dashboards")


def set_up(extra: str) -> None:
    """Install labamp and an optional extra into .venv, unless this checkout already did."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"labamp-{name}.stamp" for name in dict.fromkeys((extra, "base"))]
    if PYTHON.exists() and stamps[0].exists() and stamps[0].read_text(encoding="ascii") == wanted:
        return
    print(f"Setting up {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    try:
        if not any(SCRIPTS.glob("pip*")) or not PYTHON.exists():
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        target = "." if extra == "base" else f".[{extra}]"
        # Standard output is kept for the command itself: it may be JSON.
        subprocess.run(
            [*PIP_INSTALL, *CONSTRAINTS, "--editable", target], cwd=ROOT, stdout=sys.stderr, check=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Error: the set-up failed ({error}). It needs Python's venv module, and a network for pip.")
    for stamp in stamps:
        stamp.write_text(wanted, encoding="ascii")


def lint() -> int:
    """Check the checkout with ruff, and an installed copy with mypy and import-linter.

    Those two do not follow the mapping of the outer folders into the package. The copy is built from a
    clean copy of the sources, so it also shows that the wheel is whole.
    """
    ruff = [str(PYTHON), "-m", "ruff"]
    failures = [subprocess.call([*ruff, *words], cwd=ROOT) for words in (["check"], ["format", "--check"])]
    with tempfile.TemporaryDirectory() as scratch:
        source, copy = Path(scratch, "source"), Path(scratch, "installed")
        for name in SOURCES:
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, source)
        files = [path.relative_to(source) for name in SOURCES for path in (source / name).rglob("*.*")]
        subprocess.run([*PIP_INSTALL, "--no-deps", "--target", str(copy), str(source)], check=True)
        for file in files:
            if not (copy / file).exists() and not (copy / "labamp" / file).exists():
                sys.exit(f"Error: the wheel lacks {file}. List its package or its kind in pyproject.toml.")
        shutil.copy(ROOT / "pyproject.toml", copy)
        mypy = [str(PYTHON), "-m", "mypy", "--cache-dir", str(ROOT / ".mypy_cache"), "labamp"]
        failures += [
            subprocess.call(command, cwd=copy) for command in (mypy, [str(SCRIPTS / "lint-imports")])
        ]
    return int(any(failures))


def main(words: list[str]) -> int:
    """Set up what the command needs, and run it."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Error: labamp needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    command = words[0] if words and words[0] in ("test", "lint") else "base"
    set_up(command)
    if command == "lint":
        return lint()
    if command == "test":
        return subprocess.call([str(PYTHON), "-m", "pytest", "--numprocesses=auto", *words[1:]], cwd=ROOT)
    # -P keeps the current folder off the import path, where a lab's own files could shadow a library.
    arguments = [str(PYTHON), "-P", "-m", "labamp", *words]
    if os.name != "nt":
        os.execv(PYTHON, arguments)  # So that stopping this process stops a simulator or the dashboard.
    process = subprocess.Popen(arguments)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # labamp got the Ctrl-C too, and may be restoring an instrument's settings.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
