"""Main-beam efficiency, from a planet or from the accuracy of the surface."""

from collections.abc import Iterator

import numpy as np

from radcal.models.common import BEAM_WIDTH, ETA_L, FREQUENCY, MEMO_434, T_BG, efficiency
from radcal.models.interface import (
    NON_NEGATIVE,
    POSITIVE,
    Array,
    Choices,
    Condition,
    Derived,
    Equation,
    Function,
    Input,
    Model,
    Option,
    Values,
)
from radcal.planck import SPEED_OF_LIGHT, J

PLANET_INPUTS = (
    FREQUENCY,
    Input("T_A_planet", "K", "the planet's measured T_A*", POSITIVE, "22 K +- 2%", difference=True),
    Input("T_planet", "K", "the planet's Planck brightness temperature", POSITIVE, "210 K +- 5%", usual=(30, 12_000)),
    Input("planet_diameter", "arcsec", "angular diameter of the planet", POSITIVE, "12 +- 0.02 arcsec"),
    BEAM_WIDTH,
    T_BG,
)
SURFACE_INPUTS = (
    FREQUENCY,
    Input("surface_rms", "mm", "rms error of the surface", NON_NEGATIVE, "25 +- 2 um", usual=(0, 10)),
    efficiency("eta_a0", "aperture efficiency of a perfect surface", "0.8 +- 0.02"),
)
_ETA_L = ETA_L._replace(when="with efficiency: eta_mb")
WHICH = Option("efficiency", "eta_m is T_A*/T_mb (corrected); eta_mb is T_A'/T_mb", ("eta_m", "eta_mb"), "eta_m")


def wavelength(frequency: Array) -> Array:
    """In mm, from GHz."""
    return SPEED_OF_LIGHT * 1e-6 / frequency


def disk_coupling(diameter: Array, beam_width: Array) -> Array:
    """eta_cmb of a uniform disk in a Gaussian beam (Eq. 58)."""
    return -np.expm1(-np.log(2) * (diameter / beam_width) ** 2)


def _from_planet(x: Values, at: Values) -> Array:
    """Eq. 59, whose temperatures are radiation temperatures."""
    contrast = J(x["frequency"], x["T_planet"]) - J(x["frequency"], x["T_bg"])
    return x["T_A_planet"] / (contrast * disk_coupling(x["planet_diameter"], x["beam_width"]))


def _phase_error(x: Values) -> Array:
    return 4 * np.pi * x["surface_rms"] / wavelength(x["frequency"])


def _from_surface(x: Values, at: Values) -> Array:
    """Eq. 60. The correlation length c and the diameter D cancel between its two factors."""
    widths = 2 * np.sqrt(np.log(2)) / np.pi / 1.22  # theta_e / theta_m, times c / D (Eq. 61, 62)
    amplitudes = 4 * np.expm1(_phase_error(x) ** 2) / x["eta_a0"]  # A_e / A_m, times (D / c)^2 (Eq. 63)
    return 1 / (1 + amplitudes * widths**2)


def _equation(choices: Choices, inputs: tuple[Input, ...], eta_m: Function) -> Equation:
    if choices.options["efficiency"] == "eta_m":
        return Equation("eta_m", "", inputs, eta_m)
    return Equation("eta_mb", "", (*inputs, _ETA_L), lambda x, at: x["eta_l"] * eta_m(x, at))  # Eq. 64


def _planet_conditions(at: Values) -> Iterator[Condition]:
    message = "the planet is no brighter than the background. Check its temperature"
    yield Condition(at["T_planet"] <= at["T_bg"], message, ("T_planet", "T_bg"))
    message = "the efficiency is above 1, which no telescope reaches"
    names = ("T_A_planet", "T_planet", "planet_diameter", "beam_width")
    yield Condition(_from_planet(at, at) > 1, message, names, "above 1", fatal=False)


def _planet(choices: Choices) -> Equation:
    def derived(at: Values) -> Iterator[Derived]:
        yield Derived("eta_cmb", disk_coupling(at["planet_diameter"], at["beam_width"]), "", "coupling of disk to beam")

    return _equation(choices, PLANET_INPUTS, _from_planet)._replace(conditions=_planet_conditions, derived=derived)


def _surface(choices: Choices) -> Equation:
    def derived(at: Values) -> Iterator[Derived]:
        yield Derived("delta", _phase_error(at), "rad", "rms phase error")
        yield Derived("eta_a", at["eta_a0"] * np.exp(-(_phase_error(at) ** 2)), "", "aperture efficiency")

    return _equation(choices, SURFACE_INPUTS, _from_surface)._replace(derived=derived)


MODELS = (
    Model(
        "planet-efficiency",
        "main-beam efficiency from a planet",
        "eta_m = T_A_planet / ((J(T_planet) - J(T_bg)) eta_cmb)\n"
        "eta_cmb = 1 - exp(-ln 2 (planet_diameter / beam_width)^2)\neta_mb = eta_l eta_m",
        f"{MEMO_434}, Eq. 58, 59 and 64",
        (*PLANET_INPUTS, _ETA_L),
        _planet,
        (WHICH,),
    ),
    Model(
        "ruze",
        "main-beam efficiency from the accuracy of the surface",
        "eta_m = 1 / (1 + 16 ln 2 (exp(delta^2) - 1) / ((1.22 pi)^2 eta_a0))\n"
        "delta = 4 pi surface_rms / wavelength\neta_mb = eta_l eta_m",
        f"{MEMO_434}, Eq. 60-63",
        (*SURFACE_INPUTS, _ETA_L),
        _surface,
        (WHICH,),
    ),
)
