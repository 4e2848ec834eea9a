"""The reductions of loads, references and sky dips, as documents, JSON content and records."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from radcal.measurements.loads import LoadsReduction
from radcal.measurements.loads_table import LoadsChannel
from radcal.measurements.references import ReferencesReduction
from radcal.measurements.skydip import SkydipReduction
from radcal.records import records_of
from radcal.report import numbers
from radcal.report.budget_data import budget_json, fields, result_records
from radcal.report.budget_text import budget_document
from radcal.report.document import Column, Document, Table, Text, thinned, titled

LoadsResults = Sequence[tuple[LoadsChannel, LoadsReduction | str]]
_NOISE_FROM = {
    "given": "The noise is as given.",
    "scatter": "The noise is from the scatter of repeated looks.",
    "residuals": "The noise is from the scatter about the line.",
    "none": "The noise is not known.",
}


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return list(records_of(columns))


def loads_json(results: LoadsResults) -> dict[str, Any]:
    channels = []
    for channel, result in results:
        content = fields(channel, "name", "frequency") | {"problem": result if isinstance(result, str) else None}
        if not isinstance(result, str):
            for name, budget in result.budgets.items():
                content |= {name: budget.value, f"u_{name}": budget.u}
            content |= fields(result, "left_out", "warnings", "T_A_star_samples")
            content["budgets"] = {name: budget_json(budget) for name, budget in result.budgets.items()}
        channels.append(content)
    return {"channels": channels}


def loads_records(results: LoadsResults) -> Iterator[dict[str, Any]]:
    for channel, result in results:
        for budget in () if isinstance(result, str) else result.budgets.values():
            yield from ({"channel": channel.name} | record for record in result_records(budget_json(budget)))


def loads_document(source: str, results: LoadsResults, every_budget: bool, thin: bool) -> Document:
    good = [(channel, result) for channel, result in results if not isinstance(result, str)]
    rows, note = thinned(len(good), thin, "channels")
    columns, (first, sample) = [Column("Channel", [good[i][0].name for i in rows], "text")], good[0]
    for name, budget in sample.budgets.items():
        budgets = (good[i][1].budgets.get(name) for i in rows)
        columns.append(
            Column(
                titled(budget.quantity, budget.unit), [numbers.plus_minus(b.value, b.u) if b else "" for b in budgets]
            )
        )
    document: Document = [Text(f"{source}: {sample.gain.model} calibration", "heading"), Table(columns), *note]
    document += [
        Text(f"{channel.name} is not reduced: {result}", "bad")
        for channel, result in results
        if isinstance(result, str)
    ]
    shown = (
        [(c, b) for c, r in good for b in r.budgets.values()]
        if every_budget
        else [(first, [*sample.budgets.values()][-1])]
    )
    for channel, budget in shown:
        document += budget_document(f"{budget.quantity} of channel {channel.name}", budget)
    return document + [Text("--all shows the budget of every result.", "note")] * (not every_budget)


def scene_records(result: ReferencesReduction) -> list[dict[str, Any]]:
    return _rows({"voltage": result.scene_voltage} | fields(result, "T_scene", "u_T_scene", "U_T_scene"))


def references_json(result: ReferencesReduction) -> dict[str, Any]:
    references = {"name": result.references, "voltage": result.voltage, "temperature": result.temperature}
    references |= {"residual": result.residuals, "u": result.u_references}
    return fields(result, "method", "gain", "u_gain", "offset", "u_offset", "noise_from", "left_out", "warnings") | {
        "references": _rows(references),
        "linearity": vars(result.linearity) if result.linearity else None,
        **fields(result, "scene_voltage", "T_scene", "u_T_scene", "U_T_scene"),
    }


def _linearity_text(result: ReferencesReduction) -> Text:
    if (test := result.linearity) is None:
        return Text("Two references cannot test the linearity; three or more can.", "note")
    size = f"Peak nonlinearity {numbers.plus_minus(test.nonlinearity, test.u_nonlinearity, 'K')}"
    if test.linear is None:
        return Text(f"{size}; with the noise unknown, it cannot be tested.")
    verdict = "consistent with a line" if test.linear else "not a line"
    return Text(f"{size}: {verdict} (p = {numbers.significant(test.p_value, 2)}).", "good" if test.linear else "bad")


def references_document(source: str, result: ReferencesReduction, thin: bool) -> Document:
    references = [
        Column("Reference", result.references, "text"),
        Column("Voltage", [numbers.short(v, 7) for v in result.voltage]),
        Column("Temperature\n(K)", [numbers.short(T, 7) for T in result.temperature]),
        Column(
            "Residual\n(K)",
            [numbers.rounded_to(r, u or 1e-6) for r, u in zip(result.residuals, result.u_references, strict=True)],
        ),
        Column("u\n(K)", [numbers.significant(u, 2) for u in result.u_references]),
    ]
    rows, note = thinned(result.T_scene.size, thin, "scene values")
    scene = [
        Column("Scene voltage", [numbers.short(result.scene_voltage[i], 7) for i in rows]),
        Column("T_scene\n(K)", [numbers.rounded_to(result.T_scene[i], result.u_T_scene[i]) for i in rows]),
        Column("u\n(K)", [numbers.significant(result.u_T_scene[i], 2) for i in rows]),
        Column("U, 95%\n(K)", [numbers.significant(result.U_T_scene[i], 2) for i in rows]),
    ]
    document: Document = [
        Text(f"{source}: {result.method} regression, T = gain × voltage + offset", "heading"),
        Text(f"gain = {numbers.plus_minus(result.gain, result.u_gain)} K per unit of voltage", "strong"),
        Text(f"offset = {numbers.plus_minus(result.offset, result.u_offset, 'K')}", "strong"),
        Table(references),
        _linearity_text(result),
        Text(_NOISE_FROM[result.noise_from], "note"),
    ]
    return [*document, Table(scene), *note] if rows else document


def skydip_records(result: SkydipReduction) -> list[dict[str, Any]]:
    return _rows(
        fields(result, "elevation", "T_sky", "T_fit")
        | {"residual": result.T_sky - result.T_fit}
        | fields(result, "used", "rejected")
    )


def scenario_line(result: SkydipReduction) -> str:
    budget = result.tau_zenith
    value, u = numbers.rounded_to(budget.value, budget.u), numbers.significant(budget.u, 2)
    if budget.dof is not None and budget.dof < 30:
        return f"tau_zenith: {{value: {value}, u: {u}, dof: {math.floor(budget.dof + 1e-9)}}}"
    return f"tau_zenith: {value} +- {u}"


def skydip_json(result: SkydipReduction) -> dict[str, Any]:
    content = {
        "tau_zenith": result.tau_zenith.value,
        "u_tau_zenith": result.tau_zenith.u,
        "scenario": scenario_line(result),
    }
    content |= fields(result, "good_fit", "offset", "rms", "warnings")
    return content | {"budget": budget_json(result.tau_zenith), "points": skydip_records(result)}


def skydip_document(source: str, result: SkydipReduction, thin: bool) -> Document:
    rows, note = thinned(result.elevation.size, thin, "points")
    columns = [
        Column("Elevation\n(deg)", [numbers.short(result.elevation[i], 5) for i in rows]),
        Column("Measured\n(K)", [numbers.decimals(result.T_sky[i], 2) for i in rows]),
        Column("Fit\n(K)", [numbers.decimals(result.T_fit[i], 2) for i in rows]),
        Column("Residual\n(K)", [numbers.rounded_to(result.T_sky[i] - result.T_fit[i], 0.1) for i in rows]),
        Column("", ["rejected" if result.rejected[i] else "" if result.used[i] else "blank" for i in rows], "text"),
    ]
    quality = f"{result.used.sum()} of {result.used.size} points fit to {numbers.significant(result.rms, 2)} K rms"
    quality += "." if result.offset is None else f", with an offset of {numbers.significant(result.offset, 4)} K."
    return [
        Text(f"{source}: sky dip", "heading"),
        Table(columns),
        *note,
        Text(f"Good fit: {quality}", "good") if result.good_fit else Text(f"Bad fit: {quality}", "bad"),
        *budget_document("Budget", result.tau_zenith),
        Text("For a scenario:", "heading"),
        Text(f"  {scenario_line(result)}", "code"),
    ]
