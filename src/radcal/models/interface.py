"""What a model declares, and all that the rest of radcal knows about one."""

import math
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeAlias

from radcal.units import with_unit

# A float, a numpy array, or the engine's dual number: model code treats the three alike.
Array: TypeAlias = Any
Values: TypeAlias = Mapping[str, Array]

NOTHING: Mapping[str, Any] = MappingProxyType({})


class Range(NamedTuple):
    """The values that are physically possible."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def holds(self, value: Array) -> Array:
        above = value > self.low if self.open_low else value >= self.low
        below = value < self.high if self.open_high else value <= self.high
        return above & below

    def describe(self, unit: str) -> str:
        bounded = math.isfinite(self.low), math.isfinite(self.high)
        if all(bounded) and not (self.open_low or self.open_high):
            return with_unit(f"{self.low:g} to {self.high:g}", unit)
        ends = [
            f"{'above' if self.open_low else 'at least'} {self.low:g}",
            f"{'below' if self.open_high else 'at most'} {self.high:g}",
        ]
        text = " and ".join(end for end, is_bounded in zip(ends, bounded, strict=True) if is_bounded)
        return with_unit(text, unit) if text else "any"


ANY = Range()
POSITIVE = Range(0, open_low=True)
NON_NEGATIVE = Range(0)
FRACTION = Range(0, 1, open_low=True)
COUNT = Range(1, 1e12)


class Input(NamedTuple):
    """The declaration of one input.

    Its `kind` is one of:
    measured: the calibration uses its value, so its uncertainty is a term of the budget.
    setting: it describes the design, and only sets the size of other terms.
    error: it has mean zero, and the number that the user gives is its standard uncertainty.
    noise: it has mean zero, and the model works out its standard uncertainty.
    """

    name: str
    unit: str
    meaning: str
    range: Range = ANY
    example: str = ""  # for the starter file
    kind: Literal["measured", "setting", "error", "noise"] = "measured"
    default: float | None = None
    when: str = ""  # when it applies, if not always
    usual: tuple[float, float] | None = None  # a value outside gets a warning
    span: tuple[float, float] | None = None  # the range of a sweep that names none
    noun: str = "it"  # as in "an atmosphere is 150 to 330 K"
    group: str = ""  # the inputs of a group are alternatives
    family: bool = False  # any number of named members, as in references.cold
    integer: bool = False
    needs_unit: bool = False
    difference: bool = False  # of two temperatures, so it cannot be in Celsius
    decibels: bool = False  # a power ratio, so it can be in dB
    any_unit: bool = False  # its unit is the user's choice, and pint converts it
    weighs: bool = False  # its own u enters the equation
    misleads: bool = False  # a user who gives it where it does not apply has misread another input


class Option(NamedTuple):
    name: str
    meaning: str
    choices: tuple[str, ...]
    default: str | None = None
    path: bool = False  # a file may stand in place of a choice


class Estimates(dict[str, Array]):
    """The inputs' best values, with their standard uncertainties in `u`."""

    def __init__(self, values: Values = NOTHING, u: Values = NOTHING) -> None:
        super().__init__(values)
        self.u = dict(u)
        self._known: dict[object, Any] = {}

    def once(self, function: Callable[["Estimates"], Any]) -> Any:
        """`function` of these estimates, which is worked out only the first time."""
        if function not in self._known:
            self._known[function] = function(self)
        return self._known[function]


class Condition(NamedTuple):
    """Something that can be wrong with a combination of inputs."""

    broken: Array
    message: str
    inputs: tuple[str, ...]
    label: str = "degenerate"  # marks the affected rows of a table
    fatal: bool = True


class Derived(NamedTuple):
    """A figure that is shown with the budget."""

    name: str
    value: Array
    unit: str
    meaning: str
    floor: bool = False  # no design can bring u below it


Function: TypeAlias = Callable[[Values, Estimates], Array]


class Equation(NamedTuple):
    """A measurement equation.

    `function(x, at)` is the result when the inputs are `x`. The engine varies `x`. `at` stays at the best values,
    and stands for what was really measured or decided: the counts, the weights of a fit, which load is the warmer.
    """

    quantity: str
    unit: str
    inputs: tuple[Input, ...]
    function: Function
    relative: bool = True  # the headline is u_rel, not u
    noise: Callable[[Estimates], Values] = lambda at: NOTHING  # u of each input of kind "noise"
    conditions: Callable[[Estimates], Iterable[Condition]] = lambda at: ()
    derived: Callable[[Estimates], Iterable[Derived]] = lambda at: ()
    assumptions: tuple[str, ...] = ()  # defaults that are not a plain number
    parts: Mapping[str, Function] = NOTHING  # intermediate results that a data reduction needs


class Choices(NamedTuple):
    """What a scenario says that decides the form of the equation."""

    options: Mapping[str, str]
    given: Mapping[str, str]  # input names, each with the unit that it was first written in
    equations: Mapping[str, str] = NOTHING
    unit: str | None = None
    inherited: frozenset[str] = frozenset()  # those of `given` that only a linked scenario states


class Model(NamedTuple):
    name: str
    summary: str
    formula: str
    source: str
    inputs: tuple[Input, ...]
    build: Callable[[Choices], Equation]
    options: tuple[Option, ...] = ()
    open_inputs: bool = False  # the scenario's equations name the inputs
    example_equations: Mapping[str, str] = NOTHING


def if_given(choices: Choices, *inputs: Input) -> tuple[Input, ...]:
    return tuple(declared for declared in inputs if declared.name in choices.given)


def members(choices: Choices, family: Input) -> tuple[Input, ...]:
    prefix = f"{family.name}."
    return tuple(family._replace(name=name, family=False) for name in choices.given if name.startswith(prefix))


def noise_term(name: str, unit: str, meaning: str) -> Input:
    return Input(name, unit, meaning, kind="noise")
