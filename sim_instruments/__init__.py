"""Simulated instruments, and the virtual devices and boards behind them."""
