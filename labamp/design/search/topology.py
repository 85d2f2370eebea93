"""The topologies that the search chooses among."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from labamp.design.search.sizes import Sizes

Style = Literal["lines", "chokes", "lumped"]
#: "trap" shorts a feed's resistor in the band, so that it damps only outside it.
Option = Literal[
    "in_shunt",
    "in_trap",
    "in_series_r",
    "out_series_r",
    "out_trap",
    "out_shunt_r",
    "out_shunt",
]

_STYLE_WORDS = {
    "lines": "microstrip matching, line feeds",
    "chokes": "microstrip matching, inductor feeds",
    "lumped": "lumped matching, inductor feeds",
}
_OPTION_WORDS: dict[Option, str] = {
    "in_shunt": "an input {shunt}",
    "in_trap": "a trap in the input feed",
    "in_series_r": "a series resistor at the input",
    "out_series_r": "a series resistor at the output",
    "out_trap": "a trap in the output feed",
    "out_shunt_r": "a shunt resistor at the output",
    "out_shunt": "an output {shunt}",
}
#: Above these frequencies chip inductors are too near their resonance; below the last, lines are too long.
_CHOKES_BELOW, _LUMPED_BELOW, _LINES_ABOVE = 3.2e9, 2.0e9, 0.5e9

_COST_OF_PART = 0.006


@dataclass(frozen=True)
class Topology:
    """Blocks, feeds and a common lead are always there. `options` are the parts that may be left out."""

    style: Style
    options: frozenset[Option]

    @property
    def description(self) -> str:
        """The topology in words."""
        shunt = "shunt capacitor" if self.style == "lumped" else "stub"
        parts = [
            words.format(shunt=shunt) for option, words in _OPTION_WORDS.items() if option in self.options
        ]
        return _STYLE_WORDS[self.style] + (f"; with {', '.join(parts)}" if parts else "")

    @property
    def price(self) -> float:
        """What its optional parts must win, in dB of noise figure. A stub is free copper, and can be trimmed."""
        stubs = set() if self.style == "lumped" else {"in_shunt", "out_shunt"}
        return _COST_OF_PART * len(self.options - stubs)

    def simpler(self) -> Iterator["Topology"]:
        """Each topology that has one option fewer."""
        return (
            Topology(self.style, self.options - {option})
            for option in _OPTION_WORDS
            if option in self.options
        )


def first_choices(sizes: Sizes) -> list[Topology]:
    """Full topologies that usually do, for the band."""
    styles = _styles(sizes.spec.centre)
    variants = [_without("in_series_r", "out_trap")]
    if sizes.spec.goal in ("max_gain", "fixed_gain"):
        variants.append(_without("in_trap", "out_shunt_r"))
    variants += [_without("in_series_r", "out_shunt_r"), _without("in_series_r", "out_series_r")]
    return _topologies(variants[: 4 - len(styles)], sizes)


def further_choices(sizes: Sizes) -> list[Topology]:
    """Topologies with heavier damping, for a device that the first choices do not tame."""
    variants = [_without(), _without("in_trap", "out_trap")]
    return _topologies(variants, sizes)


def _topologies(variants: list[frozenset[Option]], sizes: Sizes) -> list[Topology]:
    usable = [options if sizes.feeds_input else options - {"in_trap"} for options in variants]
    return [Topology(style, options) for options in usable for style in _styles(sizes.spec.centre)]


def _without(*options: Option) -> frozenset[Option]:
    return frozenset(_OPTION_WORDS).difference(options)


def _styles(f: float) -> list[Style]:
    suits: dict[Style, bool] = {
        "lines": f >= _LINES_ABOVE,
        "chokes": _LINES_ABOVE <= f < _CHOKES_BELOW,
        "lumped": f < _LUMPED_BELOW,
    }
    return [style for style, is_suited in suits.items() if is_suited]
