"""Copper geometry, its checks and its writers."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__, {".checks": "check_layout", ".export": "fabrication_files", ".rules": "Violation"}
)
