"""Measured two-port data: Touchstone files, interpolation, fixtures and noise extraction."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".data": "Device NoiseFigureTrace NoiseTable",
        ".interpolate": "noise_at s_at",
        ".load": "load_device",
        ".network": "from_network to_network",
        ".quality": "can_judge_stability device_warnings",
        ".touchstone": "read_touchstone write_touchstone",
    },
)
