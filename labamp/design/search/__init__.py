"""The automatic search for a complete, stable board."""
