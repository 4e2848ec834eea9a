"""The error that 1/f and random-walk gain drift leave in a periodically calibrated radiometer.

Neither process is stationary, but each has a generalised covariance K(lag), which gives the variance of any sum of
looks whose weights add up to zero. A calibration is such a sum. For an Allan deviation s at the time t:

    1/f:          K = -s^2 ln|lag| / (2 ln 2)
    random walk:  K = -3 s^2 |lag| / (2 t)
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from radcal.models.interface import Array

_EXACT_LAGS = 12  # further cycles are summed in closed form, so the cost does not grow with their number


class Process(NamedTuple):
    """A generalised covariance as a function of a positive lag, with what its sums and averages need."""

    K: Callable[[Array], Array]
    slope: Callable[[Array], Array]
    curvature: Callable[[Array], Array]
    integral: Callable[[Array], Array]
    double_integral: Callable[[Array], Array]


FLICKER = Process(
    lambda t: -np.log(t),
    lambda t: -1 / t,
    lambda t: 1 / t**2,
    lambda t: t * (1 - np.log(t)),
    lambda t: t**2 * (0.75 - np.log(np.maximum(t, 1e-300)) / 2),
)
RANDOM_WALK = Process(lambda t: -t, lambda t: -1.0, lambda t: 0.0, lambda t: -(t**2) / 2, lambda t: -(t**3) / 6)


class Cycle(NamedTuple):
    """The references in turn, half the latency, the scene's pixels, and the other half."""

    period: Array
    reference_time: Array
    scene_time: Array  # of one pixel
    averaged: Array


def _between_looks(process: Process, lag: Array, first: Array, second: Array) -> Array:
    """K averaged over two looks of the given lengths, whose centres are `lag` apart."""
    lag, outer, inner = np.abs(lag), (first + second) / 2, np.abs(first - second) / 2

    def pair(reach: Array) -> Array:
        return process.double_integral(lag + reach) + process.double_integral(np.abs(lag - reach))

    # The exact form cancels badly when the looks are short against the lag; there the series is exact enough.
    far = np.maximum(lag, outer)
    series = process.K(far) + process.curvature(far) * (first**2 + second**2) / 24
    return np.where(lag > 30 * outer, series, (pair(outer) - pair(inner)) / (first * second))


def _over_cycles(
    process: Process, cycle: Cycle, offset: Array, lengths: tuple[Array, Array], last: Array, taper: Array
) -> Array:
    """The sum over k = 1 ... last of (1 - taper k) times the covariance at the lag k period + offset."""
    period, total = cycle.period, 0 * cycle.period
    for k in range(1, int(min(_EXACT_LAGS, np.max(last))) + 1):
        total = total + np.where(k <= last, (1 - taper * k) * _between_looks(process, k * period + offset, *lengths), 0)

    def antiderivative(k: Array) -> Array:
        """Of the summand, with the first Euler-Maclaurin term and the first term for the looks' lengths."""
        t, weight, spread = k * period + offset, 1 - taper * k, (lengths[0] ** 2 + lengths[1] ** 2) / 24
        first = process.integral(t) + spread * process.slope(t)
        second = process.double_integral(t) + spread * process.K(t)
        derivative = weight * period * process.slope(t) - taper * process.K(t)
        return weight * first / period + taper * second / period**2 - derivative / 24

    return total + antiderivative(np.maximum(last, _EXACT_LAGS) + 0.5) - antiderivative(_EXACT_LAGS + 0.5)


def _window_with_window(process: Process, cycle: Cycle, offset: Array, lengths: tuple[Array, Array]) -> Array:
    """Covariance of the means of two looks over the averaging window."""
    n = cycle.averaged
    sides = sum(_over_cycles(process, cycle, sign * offset, lengths, n - 1, 1 / n) for sign in (1, -1))
    return (_between_looks(process, offset, *lengths) + sides) / n


def _scene_with_window(process: Process, cycle: Cycle, lead: Array, length: Array) -> Array:
    """Covariance of one pixel with the mean of a look that is `lead` earlier, over a window centred on the pixel."""
    n, lengths = cycle.averaged, (cycle.scene_time, length)
    earlier = _over_cycles(process, cycle, lead, lengths, np.floor((n - 1) / 2), 0.0)
    later = _over_cycles(process, cycle, -lead, lengths, np.floor(n / 2), 0.0)
    return (_between_looks(process, lead, *lengths) + earlier + later) / n


def drift_variance(process: Process, cycle: Cycle, scene: Array, references: list[Array], fixed: Array) -> Array:
    """Variance of scene × g(pixel) - sum(references × g(look)) - fixed × g(window), for the middle pixel.

    The weights are in K and add up to zero. `references` are in the order in which they are viewed.
    """
    count, look, period = len(references), cycle.reference_time, cycle.period
    variance = scene**2 * _between_looks(process, 0.0, cycle.scene_time, cycle.scene_time)
    for i, weight in enumerate(references):
        # The looks are evenly spaced, so all pairs that are i apart share one covariance.
        pairs = sum(a * b for a, b in zip(references, references[i:], strict=False)) * (2 if i else 1)
        variance = variance + pairs * _window_with_window(process, cycle, i * look, (look, look))
        from_middle = (i - (count - 1) / 2) * look
        variance = variance - 2 * scene * weight * _scene_with_window(process, cycle, period / 2 - from_middle, look)
        if np.any(fixed):
            variance = variance + 2 * fixed * weight * _window_with_window(process, cycle, from_middle, (look, period))
    if np.any(fixed):
        variance = variance + fixed**2 * _window_with_window(process, cycle, 0.0, (period, period))
        variance = variance - 2 * scene * fixed * _scene_with_window(process, cycle, period / 2, period)
    return np.maximum(variance, 0)
