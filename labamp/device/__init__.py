"""Measured two-port data: Touchstone files, interpolation, fixtures and noise extraction."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".data": "Device NoiseFigureTrace NoiseTable",
        ".fixture": "Fixture port_extension remove_fixture",
        ".inspection": "Inspection inspect_at",
        ".interpolate": "noise_at s_at",
        ".load": "load_device",
        ".network": "to_network",
        ".noise_fit": "NoiseFit fit_noise",
        ".noise_join": "join_noise",
        ".noise_readings": "NoiseReadings",
        ".quality": "device_warnings",
        ".standards": "solve_trl split_thru",
        ".touchstone": "read_touchstone write_touchstone",
    },
)
