"""Measure a transistor, design a microstrip amplifier, verify the built board."""
