"""Figures of reduced measurements."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from radcal.atmosphere import airmass
from radcal.measurements.diode import DiodeReduction
from radcal.measurements.diode_scan import Scan
from radcal.measurements.references import ReferencesReduction
from radcal.measurements.skydip import SkydipReduction
from radcal.models.interface import Array
from radcal.report.plots.style import COLOURS, LIMIT_COLOUR, Axes, axis_label, legend, literal, panels
from radcal.report.reduction_report import LoadsResults

_MOST_POINTS = 20_000


def _with_band(axes: Axes, x: Array, value: Array, u: Array, label: str) -> None:
    every = slice(None, None, value.size // _MOST_POINTS + 1)
    band = axes.fill_between(
        x[every], (value - 1.96 * u)[every], (value + 1.96 * u)[every], color=COLOURS[4], alpha=0.5, linewidth=0
    )
    line = axes.plot(x[every], value[every], color="0.1", linewidth=0.9)[0]
    legend(axes, [(line, label), (band, "95% band")])


def diode_figure(source: str, scan: Scan, results: Sequence[DiodeReduction | str]) -> Figure:
    series = [
        (channel.name, label, measured)
        for channel, result in zip(scan.channels, results, strict=True)
        if not isinstance(result, str)
        for label, measured in (("T_A", result.T_A), ("T_source", result.T_source))
        if measured
    ]
    figure, grid = panels(len(series), source, 2, (5.6, 3.2))
    for axes, (name, label, measured) in zip(grid, series, strict=True):
        _with_band(
            axes, np.arange(measured.value.size) if scan.time is None else scan.time, measured.value, measured.u, label
        )
        axes.set(
            xlabel="sample" if scan.time is None else "time (s)",
            ylabel=f"{label} (K)",
            title=literal(f"channel {name}"),
        )
    return figure


def loads_figure(source: str, results: LoadsResults) -> Figure:
    good = [(channel, result) for channel, result in results if not isinstance(result, str)]
    first = good[0][1]
    if len(good) == 1 and first.T_A_star_samples.size > 1:
        figure, (axes,) = panels(1, source)
        axes.plot(
            first.T_A_star_samples[:: first.T_A_star_samples.size // _MOST_POINTS + 1], color=COLOURS[0], linewidth=0.9
        )
        axes.set(xlabel="sample on the source", ylabel="T_A* (K)")
        return figure
    figure, grid = panels(len(first.budgets), source)
    by_frequency = good[0][0].frequency is not None
    for axes, (name, budget) in zip(grid, first.budgets.items(), strict=True):
        points = [
            (c.frequency if by_frequency else i, b.value, b.U)
            for i, (c, r) in enumerate(good)
            if (b := r.budgets.get(name))
        ]
        axes.errorbar(*zip(*points, strict=True), fmt="o", markersize=3, color=COLOURS[0], ecolor=COLOURS[4])
        axes.set(
            xlabel="frequency (GHz)" if by_frequency else "channel",
            ylabel=axis_label(f"{budget.quantity} ± U", budget.unit),
        )
        if not by_frequency and len(good) <= 16:
            axes.set_xticks(range(len(good)), [literal(channel.name) for channel, _ in good])
    return figure


def references_figure(source: str, result: ReferencesReduction) -> Figure:
    figure, (line, residuals) = panels(2, source)
    every = slice(None, None, result.T_scene.size // _MOST_POINTS + 1)
    voltages = np.concatenate([result.voltage, result.scene_voltage])
    ends = np.array([np.nanmin(voltages), np.nanmax(voltages)])
    entries = [
        (line.plot(ends, result.gain * ends + result.offset, color="0.3", linewidth=1)[0], "fit"),
        (line.plot(result.voltage, result.temperature, "o", color=COLOURS[0])[0], "references"),
        (line.plot(result.scene_voltage[every], result.T_scene[every], "x", color=COLOURS[5])[0], "scene"),
    ]
    legend(line, entries)
    line.set(xlabel="voltage (as measured)", ylabel="temperature (K)")
    residuals.axhline(0, color="0.3", linewidth=1)
    residuals.errorbar(result.temperature, result.residuals, result.u_references, fmt="o", color=COLOURS[0], capsize=3)
    residuals.set(xlabel="temperature (K)", ylabel="residual ± u (K)")
    return figure


def skydip_figure(source: str, result: SkydipReduction) -> Figure:
    figure, (axes,) = panels(1, source)
    path = airmass(result.elevation)
    order = np.argsort(path)
    entries = [
        (
            axes.plot(path[order], result.T_fit[order], color="0.3")[0],
            f"fit, tau_zenith = {result.tau_zenith.value:.3g}",
        ),
        (axes.plot(path[result.used], result.T_sky[result.used], "o", color=COLOURS[0])[0], "used"),
    ]
    if result.rejected.any():
        entries.append(
            (axes.plot(path[result.rejected], result.T_sky[result.rejected], "x", color=LIMIT_COLOUR)[0], "rejected")
        )
    legend(axes, entries)
    axes.set(xlabel="airmass", ylabel="sky temperature (K)")
    return figure
