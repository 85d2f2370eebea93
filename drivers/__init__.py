"""VISA transport, and one module for each instrument family."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".connection": "connect",
        ".discovery": "discover",
        ".instrument": "Calibration Instrument",
        "labamp.device.noise_figure_file": "read_noise_figure write_noise_figure",
    },
)
