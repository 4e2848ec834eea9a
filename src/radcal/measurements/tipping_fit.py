"""Least squares on a tipping curve, and which of its points do not belong to a clear sky."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from radcal.engine.dual import Dual
from radcal.models.interface import Array

_FALSE_ALARM = 1e-3  # for each of the tests on a good scan
_MOST_CUTS = 40
_MOST_ROUNDS = 200

Curve = Callable[[Array, Array], Array]  # zenith opacity and airmass -> temperature


class Fit(NamedTuple):
    tau: float
    offset: float
    design: Array  # the derivatives by tau and any offset, for every point, in units of its noise
    residuals: Array  # likewise
    used: Array

    @property
    def dof(self) -> int:
        return int(self.used.sum() - self.design.shape[1])

    @property
    def chi_squared(self) -> float:
        return float(np.sum(self.residuals[self.used] ** 2))

    @property
    def covariance(self) -> Array:
        """For unit noise."""
        return np.linalg.pinv(self.design[self.used].T @ self.design[self.used])


class Tipping(NamedTuple):
    curve: Curve
    airmass: Array
    temperature: Array
    noise: Array  # all 1 if it is not known
    noise_is_known: bool
    free_offset: bool

    def fit(self, used: Array) -> Fit:
        few = np.flatnonzero(used)[:: used.sum() // 300 + 1]
        trials = np.geomspace(1e-4, 10, 120)
        gaps = self.temperature[few] - self.curve(trials[:, None], self.airmass[few])
        gaps -= gaps.mean(axis=1, keepdims=True) * self.free_offset
        parameters = np.array([trials[np.argmin(np.sum((gaps / self.noise[few]) ** 2, axis=1))], 0.0])
        for _ in range(100):  # Gauss-Newton
            model = self.curve(Dual(parameters[0], {"tau": 1.0}), self.airmass)
            design = (
                np.column_stack([model.partials["tau"], np.ones(used.size)][: 1 + self.free_offset])
                / self.noise[:, None]
            )
            residuals = (self.temperature - model.value - parameters[1]) / self.noise
            step = np.linalg.lstsq(design[used], residuals[used])[0]
            if np.abs(design[used] @ step * self.noise[used]).max() < 1e-11:
                break
            parameters[: step.size] += step / max(1, abs(step[0]) / (0.5 * abs(parameters[0]) + 1e-3))
        return Fit(float(parameters[0]), float(parameters[1]), design, residuals, used)

    def _chance(self, excess: Array, squares: Array, dof: int) -> Array:
        """Of so large a squared deviation, given a sum of squares with `dof` to estimate the noise from."""
        from scipy.special import chdtrc, fdtrc

        if self.noise_is_known:
            return chdtrc(1, excess)
        return fdtrc(1, dof, excess * dof / np.maximum(squares, 1e-12 * dof)) if dof > 0 else 1 + 0 * excess

    def _lone_outlier(self, fit: Fit) -> Array:
        leverage = np.einsum("ij,jk,ik->i", fit.design, fit.covariance, fit.design)
        excess = np.where(fit.used, fit.residuals**2 / np.maximum(1 - leverage, 1e-9), 0)
        worst = excess.argmax()
        significant = (
            self._chance(excess[worst], fit.chi_squared - excess[worst], fit.dof - 1) < _FALSE_ALARM / fit.used.sum()
        )
        return (np.arange(excess.size) == worst) & significant

    def _low_tail(self, fit: Fit) -> Array:
        """The points that a fit to the higher elevations alone rules out. Ground and cloud can spoil most of a scan."""
        order = np.flatnonzero(fit.used)[np.argsort(self.airmass[fit.used], kind="stable")]
        least = fit.design.shape[1] + 2
        cuts: Array = (
            np.unique(np.linspace(least, order.size - 1, _MOST_CUTS).astype(int)) if order.size > least else []
        )
        for cut in cuts:
            high = np.isin(np.arange(fit.used.size), order[:cut])
            if np.ptp(self.airmass[high]) < 0.1:
                continue
            inner = self.fit(high)
            excess = inner.residuals**2 / (1 + np.einsum("ij,jk,ik->i", inner.design, inner.covariance, inner.design))
            ruled_out = (
                fit.used & ~high & (self._chance(excess, inner.chi_squared, inner.dof) < _FALSE_ALARM / len(cuts))
            )
            if ruled_out[order[cut]] and ruled_out.sum() >= 0.7 * (order.size - cut):
                return ruled_out
        return np.zeros(fit.used.size, bool)

    def _wrong_shape(self, fit: Fit) -> bool:
        extra = self.airmass**2 / self.noise if self.free_offset else 1 / self.noise
        design, residuals = np.column_stack([fit.design, extra])[fit.used], fit.residuals[fit.used]
        left = float(np.sum((residuals - design @ np.linalg.lstsq(design, residuals)[0]) ** 2))
        return bool(self._chance(max(fit.chi_squared - left, 0), left, fit.dof - 1) < _FALSE_ALARM)

    def suspects(self, fit: Fit) -> Array:
        """The points to leave out next; None if the fit is good."""
        if (tail := self._low_tail(fit)).any():
            return tail
        if (outlier := self._lone_outlier(fit)).any():
            return outlier
        if self._wrong_shape(fit):
            return fit.used & (self.airmass >= np.quantile(self.airmass[fit.used], 0.95, method="higher"))
        return None

    def robust_fit(self) -> tuple[Fit, bool]:
        """The fit to the points that agree, and whether any such set was found."""
        everything = fit = self.fit(np.ones(self.airmass.size, bool))
        for _ in range(_MOST_ROUNDS):
            if (suspects := self.suspects(fit)) is None:
                return fit, True
            rest = fit.used & ~suspects
            if rest.sum() < fit.design.shape[1] + 2 or math.isclose(np.ptp(self.airmass[rest]), 0):
                break
            fit = self.fit(rest)
        return everything, False
