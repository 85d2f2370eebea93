"""VISA transport, and one module for each instrument family."""
