"""Reads the tables of `reduce references` and `reduce skydip` into the arguments of those reductions."""

from pathlib import Path
from typing import Any

import numpy as np

from radcal.errors import InputError
from radcal.files.tables import DataTable, read_table

_VOLTAGE = ("voltage", "v", "counts", "count", "volts", "power", "output")
_TEMPERATURE = ("temperature", "t", "temp", "t_ref", "t_b", "tb")
_U_TEMPERATURE = ("u_temperature", "u_t", "u", "uncertainty", "u_temp", "u_t_ref", "sigma_t")
_U_VOLTAGE = ("u_voltage", "u_v", "u_counts", "sigma_v", "noise")
_NAME = ("name", "reference", "target", "position", "look")

_ELEVATION, _AIRMASS, _ZENITH = ("elevation", "el", "elev", "altitude"), ("airmass",), ("zenith_angle", "za")
_SKY = ("t_sky", "tsky", "t_b", "tb", "t_sys", "tsys", "temperature", "brightness", "brightness_temperature")
_U_SKY = ("u", "u_t_sky", "uncertainty", "sigma", "noise", "error")


def _optional(table: DataTable, names: tuple[str, ...], unit: str) -> Any:
    return None if (index := table.find(names)) is None else table.numbers(index, unit, difference=True)


def read_references(path: Path) -> tuple[dict[str, Any], list[str]]:
    """A row with no temperature is a look at the scene, unless its name is that of a reference."""
    known = _VOLTAGE + _TEMPERATURE + _U_TEMPERATURE + _U_VOLTAGE + _NAME
    table = read_table(path, known.__contains__, 'the columns "voltage" and "temperature"')
    indices = [table.require(_VOLTAGE), *([] if (index := table.find(_U_VOLTAGE)) is None else [index])]
    (voltage, *noise), temperature = table.counts(indices), table.numbers(table.require(_TEMPERATURE), "K")
    is_reference, arguments = np.isfinite(temperature), dict[str, Any]()
    if (index := table.find(_NAME)) is not None:
        names = np.array([label.casefold() for label in table.labels(index)])
        if (odd := is_reference & np.isin(names, ("", "scene"))).any():
            raise InputError("this row has a temperature, so it needs a reference's name.", table.at(int(odd.argmax())))
        is_reference = np.isin(names, names[is_reference])
        arguments["names"] = names[is_reference]
    if (u := _optional(table, _U_TEMPERATURE, "K")) is not None:
        arguments["u_temperature"] = u[is_reference]
    if noise:
        arguments |= {"u_voltage": noise[0][is_reference], "u_scene": noise[0][~is_reference]}
    arguments |= {
        "voltage": voltage[is_reference],
        "temperature": temperature[is_reference],
        "scene": voltage[~is_reference],
    }
    return arguments, table.warnings


def read_skydip(path: Path) -> tuple[dict[str, Any], list[str]]:
    table = read_table(
        path, (_ELEVATION + _AIRMASS + _ZENITH + _SKY + _U_SKY).__contains__, 'the columns "elevation" and "T_sky"'
    )
    if table.find(_ELEVATION) is None and (index := table.find(_AIRMASS)) is not None:
        if (low := (path_length := table.numbers(index, "")) < 1).any():
            raise InputError("an airmass is at least 1. Check this row.", table.at(int(low.argmax())))
        elevation = np.degrees(np.arcsin(1 / path_length))
    elif table.find(_ELEVATION) is None and (index := table.find(_ZENITH)) is not None:
        elevation = 90 - table.numbers(index, "deg")
    else:
        elevation = table.numbers(table.require(_ELEVATION), "deg")
    arguments = {"elevation": elevation, "T_sky": table.numbers(table.require(_SKY), "K")}
    return arguments | ({} if (noise := _optional(table, _U_SKY, "K")) is None else {"noise": noise}), table.warnings
