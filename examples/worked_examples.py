"""The two worked examples of Drif and Tounsi (École Nationale Polytechnique, 1988), recomputed.

Run it with `python examples/worked_examples.py`.
"""

import cmath
import math
import sys

import numpy as np

from labamp import twoport
from labamp.circuit import Circuit, DeviceElement, IdealLine, evaluate
from labamp.design.classical import choose_terminations
from labamp.device import Device

F = 6e9


def s_matrix(s11, s21, s12, s22):
    """An S-matrix from four pairs of magnitude and angle in degrees."""
    return np.array([[phasor(*s11), phasor(*s12)], [phasor(*s21), phasor(*s22)]])


def phasor(magnitude, degrees):
    return cmath.rect(magnitude, math.radians(degrees))


def polar(z):
    return f"{abs(z):.4f}∠{math.degrees(cmath.phase(z)):.2f}°"


def decibels(power_ratio):
    return 10 * math.log10(power_ratio)


def design_example():
    """An HFET-1101: stability, the conjugate match, and the compromise between noise and gain."""
    s21, s12, s22 = (2.058, 28.5), (0.057, 16.3), (0.572, -95.7)
    s = s_matrix((0.614, -171.3), s21, s12, s22)
    noise = twoport.NoiseParameters(np.array(2.9), np.array(phasor(0.542, 141)), rn=np.array(9.42))
    print("Design: HFET-1101")
    print(
        f"  K = {twoport.rollett_k(s):.4f}, |Δ| = {abs(twoport.determinant(s)):.4f}, μ = {twoport.mu(s):.4f}"
    )

    loud = choose_terminations(s, noise, "max_gain")
    print(
        f"  Conjugate match: Γs = {polar(loud.gamma_source)}, ΓL = {polar(loud.gamma_load)}, {loud.gain_db:.3f} dB"
    )

    quiet = choose_terminations(s, noise, "low_noise")
    print(f"  At Γopt: NF {quiet.nf_db:.3f} dB, Ga {quiet.gain_db:.3f} dB")

    least, both = twoport.minimum_noise_measure(s, noise), choose_terminations(s, noise, "compromise")
    print(f"  Minimum noise measure: M = {least.measure:.5f}, m = {least.m:.5f}")
    print(f"    Γs = {polar(both.gamma_source)}, ΓL = {polar(both.gamma_load)}")
    print(f"    NF {both.nf_db:.4f} dB, Ga {both.gain_db:.3f} dB")

    # The published conjugate match, 0.762∠177°, belongs to an |S11| with two digits exchanged.
    source, _ = twoport.simultaneous_match(s_matrix((0.641, -171.3), s21, s12, s22))
    print(f"  Conjugate match with |S11| = 0.641: Γs = {polar(source)}")


def analysis_example():
    """A GaAs FET between two matches of an open stub and a line, on ideal lines."""
    s = s_matrix((0.614, -167.4), (2.187, 32.4), (0.046, 65), (0.716, -83))
    circuit = Circuit(
        elements=[
            IdealLine(type="open_stub", z0=50, length="7.366 mm", eps_eff=1.91),
            IdealLine(z0=50, length="2.032 mm", eps_eff=1.91),
            DeviceElement(data=Device(f=[F], s=[s])),
            IdealLine(z0=50, wavelengths=0.096947, at=F),
            IdealLine(type="open_stub", z0=50, wavelengths=0.287329, at=F),
        ]
    )
    response = evaluate(circuit, F)
    print("Analysis: an amplifier at 6 GHz")
    print(f"  Gain {response.gain_db[0]:.3f} dB (the maximum is {decibels(twoport.max_gain(s)):.3f} dB)")
    print(f"  Isolation {-decibels(abs(response.s[0, 0, 1]) ** 2):.2f} dB")
    print(f"  Input return loss {response.input_return_loss_db[0]:.2f} dB")
    print(f"  Output return loss {response.output_return_loss_db[0]:.2f} dB")


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")  # A Windows code page has no Γ.
    design_example()
    analysis_example()
