"""Whole jobs that join the layers, shared by scripts, the command line and the dashboard."""
