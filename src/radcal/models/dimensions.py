"""The units of a user's equations, checked and converted with pint."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from radcal.errors import InputError, quoted
from radcal.models.expressions import PLANCK_FUNCTIONS, Expression, Operation
from radcal.units import UNITS, Conversion, symbol_of

Unit = Any  # pint's

# pint evaluates a unit as an expression, so only names with small powers reach it.
_FACTOR = r"\(?(?:[^\W\d]\w*|%|1)(?:(?:\^|\*\*)-?\d(?:\.\d+)?)?\)?"
_UNIT = re.compile(rf"/?{_FACTOR}(?:(?: ?[*/] ?| ){_FACTOR})*")
_NAMED = ("K", "Hz", "W", "V", "A", "ohm", "J", "N", "Pa", "m", "s", "kg")
_SAME_UNIT = {"+", "-", "min", "max", "hypot", "atan2"}


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    if "Jy" not in registry:
        registry.define("jansky = 1e-26 W / m**2 / Hz = Jy")
    return registry


def parse_unit(text: str) -> Unit:
    text = text.replace("·", "*").replace("°C", "degC")
    registry = _registry()
    if len(text) <= 60 and (not text or _UNIT.fullmatch(text)):
        if "dB" in text:
            raise InputError("decibels are not linear. Give a bare number, and write 10**(x/10) in an equation.")
        try:
            return registry.parse_units(f"1{text}" if text.startswith("/") else text)
        except Exception:  # pint's parser raises a dozen unrelated types
            pass
    if symbol := symbol_of(text):
        return registry.parse_units(symbol)
    raise InputError(f"{quoted(text)} is not a unit. Write one such as K, mW, nm or kg/m^3.")


def own_unit(written: str) -> str:
    """The unit that an input is kept in: as first written, but absolute, and with a percentage as a fraction."""
    symbol = symbol_of(written)
    if symbol in ("", "%", "ppm") or written == "dB":
        return ""
    if symbol is not None and UNITS[symbol].offset:
        return "K"
    return "K" if _to_base(parse_unit(written)).offset else written


def _to_base(unit: Unit) -> Conversion:
    zero, one = (_registry().Quantity(number, unit).to_base_units().magnitude for number in (0.0, 1.0))
    return Conversion(float(one - zero), float(zero))


def base_scale(unit: Unit) -> float:
    return _to_base(unit).scale


def conversion(source: str, target: str) -> Conversion:
    given, wanted = parse_unit(source), parse_unit(target)
    if given.dimensionality != wanted.dimensionality:
        raise InputError(f"{quoted(source)} cannot be converted to {target or 'a pure number'}. Use a unit that can.")
    to_base, from_base = _to_base(given), _to_base(wanted)
    return Conversion(to_base.scale / from_base.scale, (to_base.offset - from_base.offset) / from_base.scale)


def _shown(unit: Unit) -> str:
    return f"{unit:~C}" or "a pure number"


def unit_of(expression: Expression, units: Mapping[str, Unit]) -> Unit:
    """The unit of an expression; an error if its dimensions do not agree."""
    if isinstance(expression, str):
        return units[expression]
    if not isinstance(expression, Operation):
        return parse_unit("")
    name, operands = expression
    first, *rest = (unit_of(operand, units) for operand in operands)
    if name in ("negative", "abs"):
        return first
    if name in ("*", "/"):
        return first * rest[0] if name == "*" else first / rest[0]
    if name == "sqrt" or (name == "**" and isinstance(operands[1], float)):
        return first ** (0.5 if name == "sqrt" else operands[1])
    if name in _SAME_UNIT:
        return _common_unit(expression, first, rest[0])
    if name in PLANCK_FUNCTIONS:
        if not (first.is_compatible_with("Hz") and rest[0].is_compatible_with("K")):
            raise InputError(
                f"{name} takes a frequency and a temperature, not {_shown(first)} and {_shown(rest[0])}. "
                "Give those inputs their units."
            )
        return parse_unit("K")
    for unit in (first, *rest):
        if not unit.dimensionless:
            what = "a power with a variable exponent" if name == "**" else name
            raise InputError(f"{what} needs a pure number, not {_shown(unit)}. Divide by an input in that unit.")
    return parse_unit("rad" if name in ("asin", "acos", "atan") else "")


def _is_angle(unit: Unit) -> bool:
    return bool(_registry().get_root_units(unit)[1] == parse_unit("rad"))


def _common_unit(expression: Operation, first: Unit, second: Unit) -> Unit:
    name, operands = expression
    for operand, own, other in zip(operands, (first, second), (second, first), strict=True):
        if operand == 0.0:  # zero is zero in any unit
            return parse_unit("rad") if name == "atan2" else other
        # pint counts an angle as a pure number, so the 90 in "90 - elevation" would be taken as radians.
        bare = not isinstance(operand, Operation) and operand != "pi" and own == parse_unit("")
        if bare and _is_angle(other) and base_scale(other) != 1:
            raise InputError(f"{operand} has no unit, but is combined with an angle. Make it an input with a unit.")
    if first.dimensionality != second.dimensionality:
        raise InputError(
            f'"{name}" cannot combine {_shown(first)} with {_shown(second)}. Check the units of its two sides; '
            "a constant with a unit must be an input."
        )
    return parse_unit("rad") if name == "atan2" else first


def result_unit(unit: Unit, written: Iterable[str]) -> str:
    """A readable unit for a result: one that an input has, or else a named SI unit."""
    written = list(written)
    if same := [text for text in written if parse_unit(text) == unit]:
        return same[0]
    if unit.dimensionless:
        return next((text for text in written if _is_angle(parse_unit(text))), "rad") if _is_angle(unit) else ""
    for text in (*written, *_NAMED):
        if parse_unit(text).dimensionality == unit.dimensionality:
            return text
    reduced = _registry().Quantity(1.0, unit).to_reduced_units().units
    if not 0 < base_scale(reduced) < math.inf:
        raise InputError("its unit is too large or too small to compute with. Check its powers.")
    return f"{reduced:~C}".replace("**", "^").replace("Ω", "ohm")
