"""Traces of labamp's own, beside the user's, on analyzers that name them."""

from dataclasses import dataclass

from labamp.drivers.bench import Bench
from labamp.drivers.setting import Setting
from labamp.errors import InstrumentError


@dataclass(frozen=True)
class NamedTraces:
    """One channel's commands. `define` has `{name}` and `{parameter}`; `catalogue` lists both in turn."""

    channel: int
    define: str
    catalogue: str

    def name(self, parameter: str) -> str:
        """The name of labamp's trace of this parameter: in capitals, which is how some analyzers list it."""
        return f"LABAMP{self.channel}_{parameter.upper()}"

    def definition(self, parameter: str) -> str:
        """The command that makes labamp's trace of a parameter."""
        return self.define.format(name=self.name(parameter), parameter=parameter)

    def add(self, bench: Bench, parameter: str) -> None:
        """Make a trace, which is deleted at the end. A new one has none of the user's trace maths."""
        name = self.name(parameter)
        bench.on_restore(name, f"no trace {name}", lambda: self.delete(bench, parameter))
        if self._exists(bench, name):  # A killed run has left one.
            self.delete(bench, parameter)
        bench.link.write(self.definition(parameter))
        if self._exists(bench, name) is False:
            raise InstrumentError(
                f"The analyzer would not make a trace of {parameter} in channel {self.channel}"
                f"{bench.complaint()}. Check that it has the ports and the option for it"
            )

    def delete(self, bench: Bench, parameter: str) -> bool:
        """Delete labamp's trace of a parameter if there is one, and say whether it is gone."""
        name = self.name(parameter)
        if self._exists(bench, name) is False:
            return True
        bench.link.write(f"CALC{self.channel}:PAR:DEL '{name}'")
        exists = self._exists(bench, name)
        return not (bench.complaint() if exists is None else exists)

    def _exists(self, bench: Bench, name: str) -> bool | None:
        """None if the analyzer does not list its traces."""
        listed = bench.read(Setting("list of traces", "", query=self.catalogue, optional=True))
        return None if listed is None else name in str(listed).upper().replace(" ", "").split(",")
