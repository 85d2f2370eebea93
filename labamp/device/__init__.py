"""Measured two-port data: Touchstone files, interpolation, fixtures and noise extraction."""
