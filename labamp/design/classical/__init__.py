"""The classical narrow-band method, step by step."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".matching": "Match matching_solutions",
        ".method": "ClassicalDesign design_classical",
        ".terminations": "Terminations choose_terminations",
    },
)
