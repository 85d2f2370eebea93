"""The public interface as a list of promises, one a line.

`python -m tests.compatibility.surface` adds new promises to surface.txt. None is ever removed from it.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

import typer
from pydantic import BaseModel

from labamp.cli.app import build_app

PROMISED = Path(__file__).with_name("surface.txt")
SUBPACKAGES = (
    "circuit design design.classical device drivers fabricate microstrip project report "
    "sim_instruments twoport verify"
)


def public_names():
    """Each public name in full, with what it names."""
    packages = ["labamp", *(f"labamp.{name}" for name in SUBPACKAGES.split())]
    modules = map(importlib.import_module, packages)
    return {
        f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__
    }


def promises():
    lines = set()
    for name, thing in public_names().items():
        lines.add(name)
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            lines |= _members(name, thing)
        elif callable(thing) and not inspect.isclass(thing):
            lines |= _arguments(name, thing)
    for name, command in typer.main.get_command(build_app()).commands.items():
        lines |= {
            f"labamp {name}",
            *(f"labamp {name} {o}" for p in command.params for o in p.opts if o[0] == "-"),
        }
    return lines


def _members(name, kind):
    if issubclass(kind, BaseModel):
        fields = set(kind.model_fields)
    else:
        fields = (
            {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
        )
    ours = [base for base in kind.__mro__ if base.__module__.startswith("labamp")]
    members = {key: value for base in reversed(ours) for key, value in vars(base).items()}
    public = {key for key in {*members, *fields} if not key.startswith(("_", "model_"))}
    methods = [key for key in public if inspect.isfunction(members.get(key))]
    return {f"{name}.{key}" for key in public}.union(
        *(_arguments(f"{name}.{key}", members[key]) for key in methods)
    )


def _arguments(name, function):
    """Each argument by name, by position if it has one, and whether it may be left out."""
    lines = set()
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self" and not argument.name.startswith("_"):
            position = f"{place}: " if argument.kind == argument.POSITIONAL_OR_KEYWORD else ""
            lines.add(
                f"{name}({position}{argument.name}{'' if argument.default is argument.empty else '=...'})"
            )
    return lines


if __name__ == "__main__":
    earlier = PROMISED.read_text(encoding="utf-8").splitlines() if PROMISED.exists() else []
    PROMISED.write_text("\n".join(sorted({*earlier, *promises()})) + "\n", encoding="utf-8")
