"""A radiometer that is calibrated by a straight line through its references (Racette and Lang 2005)."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from radcal.errors import InputError
from radcal.models.common import BANDWIDTH, indistinguishable, radiometric_noise
from radcal.models.gain_drift import FLICKER, RANDOM_WALK, Cycle, drift_variance
from radcal.models.interface import (
    COUNT,
    NON_NEGATIVE,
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
    if_given,
    members,
    noise_term,
)


def _instability(name: str, meaning: str, example: str) -> Input:
    return Input(name, "", meaning, Range(0, 1), example, "setting", when="optional", usual=(0, 0.05))


SETTINGS = (
    Input("T_scene", "K", "brightness temperature of the scene", NON_NEGATIVE, "100 K", "setting", span=(3, 400)),
    Input("T_rec", "K", "receiver noise temperature", NON_NEGATIVE, "500 K", "setting"),
    BANDWIDTH,
    Input("cycle_time", "s", "length of one cycle", POSITIVE, "3 s", "setting"),
    Input("latency", "s", "time in a cycle lost to switching", NON_NEGATIVE, "0.5 s", "setting", 0.0),
    Input("pixels", "", "scene samples in a cycle", COUNT, "56", "setting", 1.0, integer=True),
    Input("reference_time", "s", "time on each reference in a cycle", POSITIVE, "0.2 s", "setting"),
    Input(
        "cycles_averaged", "", "cycles over which the references are averaged", COUNT, "1", "setting", 1.0,
        span=(1, 1000), integer=True,
    ),
)  # fmt: skip
REFERENCES = Input(
    "references", "K", "brightness temperature of each reference, by name", NON_NEGATIVE,
    "{cold: 250 +- 0.1 K, hot: 330 +- 0.1 K}", family=True,
)  # fmt: skip
FIXED = REFERENCES._replace(
    name="fixed_references",
    meaning="references measured outside the cycle: no time and no noise",
    example="{nitrogen: 77 +- 0.5 K}",
    when="optional",
)
FLUCTUATION = _instability("gain_fluctuation", "dG/G, independent from look to look (Eq. 8)", "1e-5")
DRIFTS = (
    _instability("gain_flicker", "Allan deviation of the gain's 1/f noise", "2e-5"),
    _instability("gain_random_walk", "Allan deviation of the gain's random walk at allan_time", "1e-5"),
)
ALLAN_TIME = Input(
    "allan_time", "s", "time at which gain_random_walk is stated", POSITIVE, "10 s", "setting",
    when="with gain_random_walk",
)  # fmt: skip
NONLINEARITY = Input(
    "nonlinearity", "K", "peak deviation from a line between the outer references, which is corrected for",
    example="0.3 +- 0.1 K", when="optional", usual=(-10, 10), difference=True,
)  # fmt: skip
_SCENE_NOISE = noise_term("noise.scene", "K", "radiometric noise on the scene")
_DRIFT = noise_term("gain_drift", "K", "gain drift between the looks")


def line_coefficients(v: Sequence[Array], weights: Sequence[Array], v_scene: Array) -> list[Array]:
    """The c_i for which sum(c_i T_i) is the least-squares line at v_scene (Eq. 20 to 25, with weights)."""
    total = sum(weights)
    mean = sum(w * v_i for w, v_i in zip(weights, v, strict=True)) / total
    offsets = [v_i - mean for v_i in v]
    lever = (v_scene - mean) / sum(w * d * d for w, d in zip(weights, offsets, strict=True))
    return [w * (1 / total + lever * d) for w, d in zip(weights, offsets, strict=True)]


def bow(T: Array, T_low: Array, T_high: Array) -> Array:
    """The parabola that is 0 at the outer references and 1 half-way between them."""
    return 4 * (T - T_low) * (T_high - T) / (T_high - T_low) ** 2


class _Design:
    def __init__(self, choices: Choices) -> None:
        cycled, fixed = members(choices, REFERENCES), members(choices, FIXED)
        if not cycled or len(cycled + fixed) < 2:
            raise InputError(
                f'a line needs two references, one of them in the cycle. Write "references: {REFERENCES.example}".',
                about=REFERENCES.name,
            )
        self.cycled = [reference.name for reference in cycled]
        self.names = self.cycled + [reference.name for reference in fixed]
        self.noise_of = {name: f"noise.{name.partition('.')[2]}" for name in self.cycled}
        if _SCENE_NOISE.name in self.noise_of.values():
            raise InputError('a reference cannot be called "scene". Rename it.', about="references.scene")
        self.weighted = choices.options["regression"] == "weighted"
        optional = if_given(choices, FLUCTUATION, NONLINEARITY, *DRIFTS)
        self.has = {declared.name for declared in optional}
        self.drifts = any(drift in optional for drift in DRIFTS)
        self.inputs = (
            *SETTINGS,
            *(reference._replace(weighs=self.weighted) for reference in cycled + fixed),
            *optional,
            *([ALLAN_TIME] if "gain_random_walk" in self.has else []),
            _SCENE_NOISE,
            *(noise_term(noise, "K", f"radiometric noise on {name}") for name, noise in self.noise_of.items()),
            *([_DRIFT] if self.drifts else []),
        )

    def scene_time(self, at: Values) -> Array:
        """Eq. 30."""
        return (at["cycle_time"] - at["latency"] - len(self.cycled) * at["reference_time"]) / at["pixels"]

    def resolution(self, at: Values, T: Array, time: Array) -> Array:
        """Eq. 8 and 32."""
        T_sys = at["T_rec"] + T
        white = radiometric_noise(T_sys, at["bandwidth"], time)
        return np.hypot(white, T_sys * at[FLUCTUATION.name]) if FLUCTUATION.name in self.has else white

    def reference_noise(self, at: Values, name: str) -> Array:
        if name not in self.noise_of:
            return 0.0
        return self.resolution(at, at[name], at["reference_time"]) / np.sqrt(at["cycles_averaged"])

    def weights(self, at: Estimates) -> list[Array]:
        if not self.weighted:
            return [1.0] * len(self.names)
        variances = [self.reference_noise(at, name) ** 2 + at.u[name] ** 2 for name in self.names]
        least = 1e-9 * sum(variances) / len(variances)  # keeps the weight of an exact, fixed reference finite
        return [1 / np.maximum(variance, least) for variance in variances]

    def outer(self, at: Values) -> tuple[Array, Array]:
        levels = [at[name] for name in self.names]
        return reduce(np.minimum, levels), reduce(np.maximum, levels)

    def estimate(self, x: Values, at: Estimates) -> Array:
        """The scene's temperature from voltages that follow the true temperatures, here in units of K."""
        outer = self.outer(at) if NONLINEARITY.name in self.has else None

        def voltage(name: str, noise: str | None) -> Array:
            v = at[name] + x[noise] if noise else at[name]
            return v + (x["nonlinearity"] - at["nonlinearity"]) * bow(at[name], *outer) if outer else v

        v = [voltage(name, self.noise_of.get(name)) for name in self.names]
        coefficients = line_coefficients(v, self.weights(at), voltage("T_scene", _SCENE_NOISE.name))
        # The coefficients add up to 1; taking one level out keeps a heavy weight from amplifying rounding errors.
        level = x[self.names[-1]]
        T = level + sum(c * (x[name] - level) for c, name in zip(coefficients, self.names, strict=True))
        return T + x[_DRIFT.name] if self.drifts else T

    def drift(self, at: Estimates) -> Array:
        levels = [at[name] for name in self.names]
        coefficients = line_coefficients(levels, self.weights(at), at["T_scene"])
        gains = [c * (at["T_rec"] + T) for c, T in zip(coefficients, levels, strict=True)]
        count = len(self.cycled)
        columns = np.broadcast_arrays(*levels[:count], *gains[:count])
        coldest_first = np.argsort(columns[:count], axis=0, kind="stable")
        viewed = list(np.take_along_axis(np.array(columns[count:]), coldest_first, axis=0))
        cycle = Cycle(at["cycle_time"], at["reference_time"], self.scene_time(at), at["cycles_averaged"])
        looks = (cycle, at["T_rec"] + at["T_scene"], viewed, sum(gains[count:]))
        variance = 0.0
        if "gain_flicker" in self.has:
            variance = variance + at["gain_flicker"] ** 2 / (2 * np.log(2)) * drift_variance(FLICKER, *looks)
        if "gain_random_walk" in self.has:
            rate = 1.5 * at["gain_random_walk"] ** 2 / at["allan_time"]
            variance = variance + rate * drift_variance(RANDOM_WALK, *looks)
        return np.sqrt(variance)

    def noise(self, at: Estimates) -> Values:
        sizes = {noise: self.reference_noise(at, name) for name, noise in self.noise_of.items()}
        sizes[_SCENE_NOISE.name] = self.resolution(at, at["T_scene"], self.scene_time(at))
        return sizes | {_DRIFT.name: self.drift(at)} if self.drifts else sizes

    def conditions(self, at: Estimates) -> Iterator[Condition]:
        yield Condition(
            self.scene_time(at) * at["pixels"] <= 1e-12 * at["cycle_time"],
            f"the latency and {len(self.cycled)} reference look(s) leave no time for the scene. "
            "Shorten them, or lengthen the cycle",
            ("reference_time", "latency", "cycle_time"),
            "no scene time",
        )
        message = "the references are all at one temperature, so they cannot measure the gain. Set them apart"
        yield Condition(indistinguishable(*self.outer(at)), message, tuple(self.names))
        if NONLINEARITY.name in self.has:
            message = 'an exact nonlinearity is corrected and adds nothing. For an uncorrected one, write "0 +- size"'
            exact = (at.u["nonlinearity"] == 0) & (at["nonlinearity"] != 0)
            yield Condition(exact, message, ("nonlinearity",), "", fatal=False)
        if self.drifts and len(self.names) > len(self.cycled):
            message = "the gain's drift since the fixed references were measured is not in this budget"
            yield Condition(True, message, (), "", fatal=False)

    def derived(self, at: Estimates) -> Iterator[Derived]:
        yield Derived("resolution", at.u[_SCENE_NOISE.name], "K", "the scene's own noise, the floor of u", floor=True)
        yield Derived("scene_time", self.scene_time(at), "s", "time on one pixel")
        ideal = radiometric_noise(at["T_rec"] + at["T_scene"], at["bandwidth"], at["cycle_time"] / at["pixels"])
        yield Derived("total_power", ideal, "K", "resolution with the whole cycle on the scene")


def _build(choices: Choices) -> Equation:
    design = _Design(choices)
    return Equation(
        "T_scene", "K", design.inputs, design.estimate, False, design.noise, design.conditions, design.derived
    )


MODELS = (
    Model(
        "radiometer",
        "scene temperature from a line through any number of references",
        "T_scene = m v_scene + b, by least squares through the references\n"
        "noise = (T_rec + T) sqrt(1 / (bandwidth time) + gain_fluctuation^2)\n"
        "scene time = (cycle_time - latency - N reference_time) / pixels",
        "Racette and Lang (2005), Radiometer design analysis based upon measurement uncertainty, Eq. 8, 20-32",
        (*SETTINGS, REFERENCES, FIXED, FLUCTUATION, NONLINEARITY, *DRIFTS, ALLAN_TIME),
        _build,
        (Option("regression", "equal weights, or weights of 1/u^2", ("ordinary", "weighted"), "ordinary"),),
    ),
)
