"""What a verification finds: the verdict, blunders, causes and trims."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from labamp._json import plain
from labamp.design.limits import Margin, Worst
from labamp.device.data import Device, NoiseFigureTrace

Certainty = Literal["certain", "likely", "possible"]
BlunderName = Literal["backwards", "unpowered", "open_cable", "attenuator", "compression", "oscillation"]


@dataclass(frozen=True)
class Blunder:
    """A mistake at the bench that makes the measurement useless. The sentence ends with the remedy."""

    name: BlunderName
    sentence: str


@dataclass(frozen=True)
class Cause:
    """One way in which the board may differ from its design.

    `estimate`, its standard deviation `sigma` and the `designed` value are in `unit`, which is SI or dB.
    `probability` is this cause's share of the evidence.

    | `name` | `estimate` |
    |---|---|
    | `er`, `height` | The substrate's permittivity, or its height |
    | `etch` | What is added to the width of every strip |
    | `common_inductance` | What is added between the transistor's common lead and ground |
    | `launch` | The worse connector's reflection in the band, or its loss |
    | `device` | The transistor's gain against its data, or the phase of that gain |
    | An element's name | The part's value, or the stub's length |
    """

    name: str
    estimate: float
    sigma: float
    designed: float
    unit: str
    probability: float
    certainty: Certainty
    sentence: str


@dataclass(frozen=True)
class Trim:
    """One change at the bench: a length or a part's value goes from `before` to `after`, in SI units.

    `change` says the same as `labamp trim` and `labamp sim --trim` take it: "-0.4 mm" or "2.2 pF". For a new
    transistor it is "new", and the numbers are its gain against its data, in dB.
    """

    element: str
    action: Literal["shorten", "lengthen", "swap"]
    before: float
    after: float
    change: str
    sentence: str


@dataclass(frozen=True, eq=False)
class Verification:
    """A measured board, judged against its specification.

    `passed` says that all that was measured passes, and that the board amplifies. What was not measured is named in
    `not_measured`, and is NaN in `worst` and `margins`. `verdict`, `diagnosis` and `advice` each sum up in
    a sentence or two: the margins, the blunders and causes, and the trims. The last two may be empty.
    `causes` has the likeliest first. `after_trims` is what the board should measure once `trims` are made.
    `fitted` holds the fitted board's values under the kernel's keys, and is empty without a good fit.
    `measured` and `noise_figure` hold at the board's connectors.
    """

    passed: bool
    verdict: str
    worst: Worst
    margins: tuple[Margin, ...]
    not_measured: tuple[str, ...]
    measured: Device = field(repr=False)
    noise_figure: NoiseFigureTrace | None = field(default=None, repr=False)
    blunders: tuple[Blunder, ...] = ()
    diagnosis: str = ""
    causes: tuple[Cause, ...] = ()
    fitted: Mapping[str, float] = field(default_factory=dict, repr=False)
    advice: str = ""
    trims: tuple[Trim, ...] = ()
    after_trims: Worst | None = None
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Every field but the traces, in the types that JSON has. An undefined value is None."""
        traces = ("measured", "noise_figure")
        return {name: plain(value) for name, value in vars(self).items() if name not in traces}
