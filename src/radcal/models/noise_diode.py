"""Noise-diode calibration (Maddalena): its estimators, and the budget of a planned observation."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from radcal.errors import InputError
from radcal.models.common import BANDWIDTH, radiometric_noise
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
    Values,
    if_given,
    noise_term,
)

T_SYS = Input("T_sys", "K", "system temperature off the source, diode off", POSITIVE, "20 K", "setting")
T_CAL = Input("T_cal", "K", "diode temperature, averaged over the band", POSITIVE, "1.5 K +- 3%", difference=True)
T_CAL_REFERENCE = T_CAL._replace(
    name="T_cal_reference",
    meaning="diode temperature on the reference side",
    when="with gains: separate; default: T_cal",
)
T_SOURCE = Input(
    "T_source", "K", "antenna temperature of the source", NON_NEGATIVE, "1 K", "setting", 0.0, difference=True
)
GAIN = Input(
    "gain", "K/count", "an earlier gain; with the diode, it only sets the scale of the counts", POSITIVE, "0.02 +- 2%",
    when="with calibration: earlier-gain, or quantity: gain",
)  # fmt: skip
TIMING = (
    BANDWIDTH._replace(example="80 MHz"),
    Input("cycle_time", "s", "length of one cycle of all the phases", POSITIVE, "0.1 s", "setting"),
    Input("blanking", "s", "time lost at the start of each phase", NON_NEGATIVE, "2 ms", "setting", 0.0),
    Input("samples", "", "cycles in the observation", COUNT, "300", "setting", integer=True, span=(1, 1000)),
)
OPTIONS = (
    Option(
        "quantity", "T_A, T_A_on and T_A_off are one sample; the rest are means over the observation",
        ("T_A", "T_sys", "T_source", "gain", "T_A_on", "T_A_off"), "T_A",
    ),
    Option("switching", "whether a cycle also has reference phases", ("total-power", "switched"), "total-power"),
    Option("calibration", "where the gain comes from", ("diode", "earlier-gain"), "diode"),
    Option("gains", "whether signal and reference have one gain", ("shared", "separate"), "shared"),
)  # fmt: skip
SOURCE = "Maddalena, Continuum Calibration: an addendum (GBT memo)"


def diode_gain(T_cal: Array, step: Array) -> Array:
    """Kelvin per count, from the counts with the diode on minus those with it off."""
    return T_cal / step


def antenna_temperature(gain: Array, on: Array, off: Array, T_cal: Array, weight_on: Array = 0.5) -> Array:
    """The weighted mean of the two phases, less the diode's part in it."""
    return gain * (weight_on * on + (1 - weight_on) * off) - weight_on * T_cal


class _Observation:
    """Counts are the planned temperatures plus noise. One sample's noise is kept apart from the others' mean."""

    def __init__(self, choices: Choices) -> None:
        options = choices.options
        self.quantity = options["quantity"]
        self.diode = options["calibration"] == "diode"
        self.one_sample = self.quantity.startswith("T_A")
        if not self.diode and self.quantity in ("gain", "T_A_on", "T_A_off"):
            raise InputError(f'{self.quantity} needs the diode. Use "calibration: diode".', about="quantity")
        switched = options["switching"] == "switched"
        self.shared = options["gains"] == "shared"
        # In total power, a source temperature needs a second scan of the same length, off the source.
        self.sides = ("signal", "reference") if switched or self.quantity == "T_source" else ("signal",)
        self.phases = ("on", "off") if self.diode else ("off",)
        self.phases_in_cycle = len(self.phases) * (2 if switched else 1)
        self.groups = ("sample", "others") if self.one_sample else ("mean",)
        own_T_cal = if_given(choices, T_CAL_REFERENCE) if self.diode and not self.shared and self.sides[1:] else ()
        self.T_cal = {"signal": "T_cal", "reference": "T_cal_reference" if own_T_cal else "T_cal"}
        scale = [GAIN._replace(kind="setting", default=1.0)] if self.quantity == "gain" else []
        self.inputs = (
            T_SYS,
            T_SOURCE._replace(default=None) if self.quantity == "T_source" else T_SOURCE,
            *([T_CAL, *own_T_cal, *scale] if self.diode else [GAIN]),
            *TIMING,
            *(noise_term(self.noise_name(*look), "K", "radiometric noise") for look in self.looks()),
        )

    def looks(self) -> Iterator[tuple[str, str, str]]:
        return product(self.sides, self.phases, self.groups)

    def noise_name(self, side: str, phase: str, group: str) -> str:
        words = [side if self.sides[1:] else "", phase if self.diode else "", "others" if group == "others" else ""]
        return ".".join(["noise", *filter(None, words)])

    def phase_time(self, at: Values) -> Array:
        return at["cycle_time"] / self.phases_in_cycle - at["blanking"]

    def level(self, at: Values, side: str, phase: str) -> Array:
        source = at["T_source"] if side == "signal" else 0.0
        return at["T_sys"] + source + (at[self.T_cal[side]] if phase == "on" else 0.0)

    def noise(self, at: Estimates) -> Values:
        n = at["samples"]
        averaging = {"sample": 1.0, "mean": 1 / np.sqrt(n), "others": np.where(n > 1, 1 / np.sqrt(n - 1), 0.0)}
        return {
            self.noise_name(side, phase, group): averaging[group]
            * radiometric_noise(self.level(at, side, phase), at["bandwidth"], self.phase_time(at))
            for side, phase, group in self.looks()
        }

    def estimate(self, x: Values, at: Estimates) -> Array:
        def counts(side: str, phase: str, group: str = self.groups[0]) -> Array:
            return self.level(at, side, phase) + x[self.noise_name(side, phase, group)]

        def mean(side: str, phase: str) -> Array:
            if not self.one_sample:
                return counts(side, phase)
            return (counts(side, phase) + (at["samples"] - 1) * counts(side, phase, "others")) / at["samples"]

        def gain(side: str) -> Array:
            """Relative to the true gain."""
            sides = self.sides if self.shared else (side,)
            return diode_gain(x[self.T_cal[side]], sum(mean(s, "on") - mean(s, "off") for s in sides) / len(sides))

        def T_A(side: str) -> Array:
            if not self.diode:
                return x["gain"] / at["gain"] * counts(side, "off")
            return antenna_temperature(gain(side), counts(side, "on"), counts(side, "off"), x[self.T_cal[side]])

        if self.quantity == "gain":
            return gain("signal") * at["gain"]
        if self.quantity in ("T_A_on", "T_A_off"):
            return gain("signal") * counts("signal", self.quantity.removeprefix("T_A_"))
        if self.quantity == "T_source":
            return T_A("signal") - T_A("reference")
        return T_A(self.sides[-1] if self.quantity == "T_sys" else "signal")

    def conditions(self, at: Estimates) -> Iterator[Condition]:
        message = (
            f"blanking takes all of each of the {self.phases_in_cycle} phase(s). Shorten it, or lengthen the cycle"
        )
        yield Condition(self.phase_time(at) <= 0, message, ("blanking", "cycle_time"), "all blanked")


def _build(choices: Choices) -> Equation:
    plan = _Observation(choices)
    return Equation(
        plan.quantity,
        GAIN.unit if plan.quantity == "gain" else "K",
        plan.inputs,
        plan.estimate,
        noise=plan.noise,
        conditions=plan.conditions,
        derived=lambda at: [Derived("phase_time", plan.phase_time(at), "s", "length of a phase, less blanking")],
    )


MODELS = (
    Model(
        "noise-diode",
        "gain, T_A, T_sys or source temperature of a planned observation",
        "gain = T_cal / mean(on - off)\nT_A = gain (on + off) / 2 - T_cal / 2\n"
        "T_sys = mean(T_A)\nT_source = mean(T_A_signal - T_A_reference)",
        SOURCE,
        (T_SYS, T_SOURCE, T_CAL, T_CAL_REFERENCE, GAIN, *TIMING),
        _build,
        OPTIONS,
    ),
)
