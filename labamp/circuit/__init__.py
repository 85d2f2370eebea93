"""Circuit elements, the circuit file and the analysis kernel."""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".analysis": "Analysis analyze",
        ".circuit": "Circuit Sweep",
        ".elements": "Bend Branch DeviceElement IdealLine Line Part Stub Via",
        ".file": "read_circuit write_circuit",
        ".footprint": "Footprint",
        ".kernel": "evaluate",
        ".response": "Response",
    },
)
