"""Sideband ratio, load and standing-wave errors of a double-sideband receiver (Ossenkopf 2015)."""

from collections.abc import Iterator

import numpy as np

from radcal.models.common import FREQUENCY, indistinguishable, load_temperature
from radcal.models.interface import (
    POSITIVE,
    Array,
    Choices,
    Condition,
    Derived,
    Equation,
    Estimates,
    Input,
    Model,
    Option,
    Range,
    Values,
    noise_term,
)
from radcal.planck import KELVIN_PER_GHZ, J


def _coupling(name: str, load: str) -> Input:
    meaning = f"coupling to the {load} load"
    return Input(name, "", meaning, Range(0, 1, True), "1 +- 0.01", span=(0.9, 1), noun="a coupling", decibels=True)


def _wave(name: str, meaning: str, example: str) -> Input:
    return Input(name, "", meaning, Range(0, 1, open_high=True), example, "error", usual=(0, 0.3), span=(0, 0.1))


INPUTS = (
    FREQUENCY._replace(meaning="frequency of the local oscillator", example="500 GHz", kind="setting"),
    Input("if_frequency", "GHz", "intermediate frequency", POSITIVE, "6 GHz", "setting"),
    Input(
        "G_usb", "", "the upper sideband's share of the gain", Range(0, 1, True, True), "0.5 +- 0.02",
        span=(0.35, 0.65), noun="a share",
    ),
    load_temperature("T_hot", "physical temperature of the hot load", "100 +- 0.5 K", (40, 1000)),
    load_temperature("T_cold", "physical temperature of the cold load", "10 +- 0.5 K", (2, 400)),
    _coupling("eta_hot", "hot"),
    _coupling("eta_cold", "cold"),
    _wave("W_loads", "amplitude of the standing wave to the loads, on the continuum", "2%"),
    _wave("W_diplexer", "amplitude of the diplexer's standing wave, on the continuum; 0 with no diplexer", "0"),
)  # fmt: skip
OPTIONS = (
    Option("sideband", "the sideband that holds the line", ("usb", "lsb"), "usb"),
    Option("observation", "what is calibrated", ("line", "continuum"), "line"),
    Option("diplexer", "whether its wave changes between loads and sky", ("stable", "drifting"), "drifting"),
    Option("equation", "Eq. 35 as printed, or the derivatives of Eq. 26", ("published", "exact"), "published"),
)
_LOADS_SPLIT = noise_term("W_loads.split", "", "unknown split of the load wave between the sidebands")
_DIPLEXER_SPLIT = noise_term("W_diplexer.split", "", "unknown split of the diplexer wave between the sidebands")
_DIPLEXER_SKY = noise_term("W_diplexer.sky", "", "diplexer wave while on the sky")


def sideband_imbalance(nu_lo: Array, nu_if: Array, T_hot: Array, T_cold: Array) -> Array:
    """Delta_sb (Eq. 20)."""

    def slope(T: Array) -> Array:
        p = KELVIN_PER_GHZ * nu_lo / T  # Eq. 10
        return J(nu_lo, T) * (3 + p / np.expm1(-p)) / nu_lo  # J b, Eq. 9

    return nu_if * (slope(T_hot) - slope(T_cold)) / (J(nu_lo, T_hot) - J(nu_lo, T_cold))


def _imbalance(at: Values) -> Array:
    return sideband_imbalance(at["frequency"], at["if_frequency"], at["T_hot"], at["T_cold"])


def _load_step(x: Values, nu_lo: Array, nu: Array) -> Array:
    """Hot minus cold Planck intensity at nu, on the Rayleigh-Jeans scale of the LO frequency."""
    return (J(nu, x["T_hot"]) - J(nu, x["T_cold"])) * (nu / nu_lo) ** 2


class _Observation:
    def __init__(self, choices: Choices) -> None:
        self.upper = choices.options["sideband"] == "usb"
        self.line = choices.options["observation"] == "line"
        self.published = choices.options["equation"] == "published"
        # For a line a stable wave is no help, since its split between the sidebands is unknown (Eq. 33).
        self.wave_cancels = not self.line and choices.options["diplexer"] == "stable"

    def signal_gain(self, x: Values) -> Array:
        """G_ssb; the continuum fills both sidebands."""
        if not self.line:
            return 1.0
        return x["G_usb"] if self.upper else 1 - x["G_usb"]

    def published_scale(self, x: Values, at: Estimates) -> Array:
        """The linear function whose terms are those of Eq. 35, with the signs of Eq. 26."""
        delta, G_ssb, nu = _imbalance(at), self.signal_gain(at), at["frequency"]
        if self.line:
            sideband_ratio = -(1 + (delta if self.upper else -delta)) * (self.signal_gain(x) - G_ssb) / G_ssb
        else:
            sideband_ratio = 2 * delta * (x["G_usb"] - at["G_usb"])
        diplexer = 0.0 if self.wave_cancels else np.sqrt(1 / G_ssb**2 + 1 - 6 * delta)
        waves = np.sqrt(1 - 6 * delta) * x["W_loads"] + diplexer * x["W_diplexer"]
        couplings = (x["eta_hot"] - at["eta_hot"]) + (x["eta_cold"] - at["eta_cold"])
        thermometers = _load_step(x, nu, nu) / _load_step(at, nu, nu)  # 1 + f of Eq. 24
        return thermometers + sideband_ratio + waves + couplings

    def _calibration(self, x: Values, at: Estimates) -> Array:
        """Eq. 26 with the bandpass of Eq. 12, for fixed counts."""
        G, nu, nu_if = x["G_usb"], at["frequency"], at["if_frequency"]
        W = 1 + x["W_loads"] + x["W_diplexer"]
        split = x[_LOADS_SPLIT.name] + x[_DIPLEXER_SPLIT.name]
        w_usb, w_lsb = W + split / G, W - split / (1 - G)  # any pair that obeys Eq. 2
        step = w_usb * G * _load_step(x, nu, nu + nu_if) + w_lsb * (1 - G) * _load_step(x, nu, nu - nu_if)  # Eq. 7
        w_sky = 1 + x["W_diplexer" if self.wave_cancels else _DIPLEXER_SKY.name]
        return (x["eta_hot"] + x["eta_cold"] - 1) * step / (self.signal_gain(x) * w_sky)

    def exact_scale(self, x: Values, at: Estimates) -> Array:
        return self._calibration(x, at) / self._calibration(at, at)

    def hidden_waves(self, at: Estimates) -> Values:
        """Sizes that give one sideband the amplitude W / G, as the paper takes it (Section 4.1)."""
        G = self.signal_gain(at) if self.line else 0.5
        spread = np.sqrt(1 - G**2)
        sizes = {_LOADS_SPLIT.name: spread * at.u["W_loads"], _DIPLEXER_SPLIT.name: spread * at.u["W_diplexer"]}
        return sizes if self.wave_cancels else sizes | {_DIPLEXER_SKY.name: at.u["W_diplexer"] / self.signal_gain(at)}

    def conditions(self, at: Estimates) -> Iterator[Condition]:
        same = indistinguishable(at["T_hot"], at["T_cold"])
        yield Condition(same, "the two loads give the same signal. Set them apart", ("T_hot", "T_cold"))
        message = "the lower sideband has no positive frequency. Lower the IF"
        yield Condition(at["if_frequency"] >= at["frequency"], message, ("frequency", "if_frequency"))
        coupling, names = at["eta_hot"] + at["eta_cold"] - 1, ("eta_hot", "eta_cold")
        yield Condition(coupling <= 0, "the couplings must add up to more than 1 (Eq. 12). Raise them", names)
        if self.published:
            message = 'Eq. 35 takes both couplings as 1, and understates their terms. Use "equation: exact"'
            yield Condition(coupling < 0.9, message, names, "approximate", fatal=False)
            delta, names = np.abs(_imbalance(at)), ("frequency", "if_frequency")
            message = 'Eq. 35 holds only for a small Delta_sb. Use "equation: exact"'
            yield Condition(np.logical_not(same) & (delta >= 1 / 6), message, names, "wide IF")
            yield Condition(delta > 0.05, message, names, "approximate", fatal=False)


def _build(choices: Choices) -> Equation:
    observation = _Observation(choices)
    equation = Equation(
        f"{choices.options['observation']} intensity scale",
        "",
        INPUTS,
        observation.published_scale,
        conditions=observation.conditions,
        derived=lambda at: [Derived("Delta_sb", _imbalance(at), "", "sideband imbalance of the loads, Eq. 20")],
    )
    if observation.published:
        return equation
    waves = (_LOADS_SPLIT, _DIPLEXER_SPLIT, *([] if observation.wave_cancels else [_DIPLEXER_SKY]))
    return equation._replace(inputs=INPUTS + waves, function=observation.exact_scale, noise=observation.hidden_waves)


MODELS = (
    Model(
        "hifi",
        "intensity scale of a double-sideband receiver with standing waves",
        "scale ~ (eta_hot + eta_cold - 1) (J_eff(T_hot) - J_eff(T_cold))\n        / (G_ssb w_sky)\n"
        "J_eff = w_usb G_usb J_usb + w_lsb (1 - G_usb) J_lsb",
        "Ossenkopf (2015), The propagation of systematic uncertainties in the intensity calibration for HIFI, "
        "version 2.1, Eq. 26 and 35",
        INPUTS,
        _build,
        OPTIONS,
    ),
)
