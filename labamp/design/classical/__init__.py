"""The classical narrow-band method, step by step."""
