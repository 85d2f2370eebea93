"""The design folder on disk."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".design": "Design load_design save_revision",
        ".measurements": "add_measurement list_measurements",
        ".outputs": "export_design refresh_report",
    },
)
