"""Receiver noise temperature from the ratio of the powers on two loads."""

from collections.abc import Iterator

from radcal.models.common import FREQUENCY, MEMO_434, load_temperature
from radcal.models.interface import Array, Condition, Equation, Input, Model, Range, Values
from radcal.planck import J

INPUTS = (
    FREQUENCY,
    load_temperature("T_hot", "physical temperature of the hot load", "295 +- 0.3 K", (60, 20_000)),
    load_temperature("T_cold", "physical temperature of the cold load", "78 +- 1 K", (2, 400)),
    Input(
        "Y", "", "power on the hot load over that on the cold", Range(1, open_low=True), "2.7 +- 0.5%",
        noun="a Y-factor", decibels=True,
    ),
)  # fmt: skip


def receiver_temperature(J_hot: Array, J_cold: Array, Y: Array) -> Array:
    """Memo 434, Eq. 9."""
    return (J_hot - Y * J_cold) / (Y - 1)


def _T_rx(x: Values, at: Values) -> Array:
    return receiver_temperature(J(x["frequency"], x["T_hot"]), J(x["frequency"], x["T_cold"]), x["Y"])


def _conditions(at: Values) -> Iterator[Condition]:
    message = "the hot load must be warmer than the cold one. Check the two"
    yield Condition(at["T_hot"] <= at["T_cold"], message, ("T_hot", "T_cold"))
    message = (
        "Y is more than a noiseless receiver would give, so T_rx is negative. Check Y, and write dB if it is in dB"
    )
    negative = (at["T_hot"] > at["T_cold"]) & (_T_rx(at, at) < 0)
    yield Condition(negative, message, ("Y", "T_hot", "T_cold"), "impossible")


MODELS = (
    Model(
        "y-factor",
        "receiver noise temperature from a hot and a cold load",
        "T_rx = (J(T_hot) - Y J(T_cold)) / (Y - 1)",
        f"{MEMO_434}, Eq. 9",
        INPUTS,
        lambda choices: Equation("T_rx", "K", INPUTS, _T_rx, False, conditions=_conditions),
    ),
)
