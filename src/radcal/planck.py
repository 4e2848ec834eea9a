"""Planck's law as a radiation temperature. Frequencies are in GHz."""

from typing import Any

import numpy as np

# Exact in the SI.
PLANCK = 6.62607015e-34
BOLTZMANN = 1.380649e-23
SPEED_OF_LIGHT = 299792458.0

KELVIN_PER_GHZ = PLANCK * 1e9 / BOLTZMANN
T_CMB = 2.725


def J(nu: Any, T: Any) -> Any:
    """Radiation temperature of a black body at T (Memo 434, Eq. 22)."""
    quantum = KELVIN_PER_GHZ * nu
    # Written with the decaying exponential, so that neither J nor its slope overflows in the Wien tail.
    exponent = -quantum / T
    return -quantum * np.exp(exponent) / np.expm1(exponent)


def inverse_J(nu: Any, radiation_temperature: Any) -> Any:
    """Temperature of the black body that has this radiation temperature."""
    quantum = KELVIN_PER_GHZ * nu
    return quantum / np.log1p(quantum / radiation_temperature)
