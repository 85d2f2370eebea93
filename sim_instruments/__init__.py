"""Simulated instruments, and the virtual devices and boards behind them."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".fet_model": "model_fet",
        ".simulator": "Simulator start_simulator",
        ".board": "VirtualBoard virtual_board",
    },
)
