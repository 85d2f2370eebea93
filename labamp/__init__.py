"""Measure a transistor, design a microstrip amplifier, verify the built board.

    with labamp.connect("TCPIP::127.0.0.1::5025::SOCKET") as vna:
        device = vna.measure("0.5 GHz", "12 GHz", points=401, noise=True)
    design = labamp.design_amplifier(device, labamp.Spec(band=("2.4 GHz", "2.5 GHz"), goal="low_noise"))
    design.save("lna")

The public interface is what `__all__` lists, here and in each subpackage.
"""

from labamp._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".circuit.analysis": "analyze",
        ".design.spec": "Spec",
        ".design.spec_file": "read_spec",
        ".design.yields": "estimate_yield",
        ".device.data": "Device",
        ".device.load": "load_device",
        ".device.touchstone": "read_touchstone write_touchstone",
        ".drivers.connection": "connect",
        ".errors": "Cancelled InputError InstrumentError LabampError",
        ".project.design": "Design load_design",
        ".project.outputs": "export_design",
        ".workflow.design": "design_amplifier",
        ".workflow.screen": "screen",
        ".workflow.verify": "apply_trims redesign verify_amplifier",
    },
)
