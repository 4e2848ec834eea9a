"""The input distributions of JCGM 101, 6.4, each about zero with a standard uncertainty of 1."""

import math

import numpy as np

from radcal.models.interface import Array
from radcal.scenario.quantity import HALF_WIDTHS, Component


def _lognormal(z: Array, spread: float) -> Array:
    """With the input's value as its mean; `spread` is u over that value."""
    sigma = math.sqrt(math.log1p(spread * spread))
    return np.expm1(sigma * z - sigma * sigma / 2) / spread


def draw(part: Component, spread: float, rng: np.random.Generator, size: int) -> Array:
    """For t, the standard uncertainty is the scale (6.4.9), and the standard deviation is larger."""
    match part.distribution:
        case "rectangular":
            shape = rng.uniform(-1, 1, size)
        case "triangular":
            shape = rng.random(size) - rng.random(size)
        case "arcsine":
            shape = np.cos(np.pi * rng.random(size))
        case "t":
            return rng.standard_t(part.dof, size)
        case "lognormal":
            return _lognormal(rng.standard_normal(size), spread)
        case _:
            return rng.standard_normal(size)
    return shape * HALF_WIDTHS[part.distribution]


def from_normal(part: Component, spread: float, z: Array) -> Array:
    """The value at the same quantile as the standard normal z."""
    if part.distribution == "normal":
        return z
    if part.distribution == "lognormal":
        return _lognormal(z, spread)
    from scipy.special import ndtr, stdtrit

    tail = ndtr(-np.abs(z))  # the rest are symmetric, and the lower tail keeps its precision
    match part.distribution:
        case "t":
            return -np.sign(z) * stdtrit(part.dof, tail)
        case "rectangular":
            distance = 1 - 2 * tail
        case "triangular":
            distance = 1 - np.sqrt(2 * tail)
        case _:
            distance = np.cos(np.pi * tail)
    return np.sign(z) * distance * HALF_WIDTHS[part.distribution]
