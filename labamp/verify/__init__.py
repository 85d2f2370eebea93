"""Measured against designed: verdict, causes and trims."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".record": "MeasurementRecord",
        ".result": "Blunder Cause Trim Verification",
    },
)
