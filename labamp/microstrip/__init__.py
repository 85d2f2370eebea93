"""Substrates, microstrip lines, their junctions and their limits."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__, {".calculator": "LineCalculation calculate_line", ".substrate": "PRESETS Substrate"}
)
