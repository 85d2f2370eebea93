"""Substrates, microstrip lines, their junctions and their limits."""
