"""Figures and the HTML report, shared with the dashboard."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(__name__, {".page": "render_report", ".schematic": "schematic_svg"})
