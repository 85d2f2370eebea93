"""Copper geometry, its checks and its writers."""
