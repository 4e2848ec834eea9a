"""Allocations and optima, as documents and as JSON content."""

import math
from typing import Any

from radcal.engine.allocation import Allocation, Allotment
from radcal.engine.optimizing import Optimum, Setting
from radcal.engine.results import label_of
from radcal.report import numbers
from radcal.report.budget_data import budget_json
from radcal.report.budget_text import budget_document
from radcal.report.document import Column, Document, Table, Text
from radcal.units import with_unit

_HELD = {"fixed": "fixed", "floor": "at its floor", "design": "set by the design"}


def allocation_json(allocation: Allocation) -> dict[str, Any]:
    result = budget_json(allocation.budget)
    for term, allotment in zip(result["terms"], allocation.allotments, strict=True):
        term |= {
            "u_alone": allotment.alone,
            "u_allocated": allotment.allocated,
            "any_u_alone": allotment.alone == math.inf,
        }
    outcome = {"target": allocation.target.size, "relative": allocation.target.relative, "k": allocation.k}
    return result | {"allocation": outcome | {"feasible": allocation.feasible, "reached": allocation.after}}


def _change(allotment: Allotment) -> str:
    factor = allotment.term.u / allotment.allocated if allotment.allocated else math.inf
    words = [f"{numbers.significant(factor, 2 if factor > 1.1 else 4)} × better"] if factor > 1 + 1e-6 else []
    return ", ".join([*words, _HELD[allotment.held]] if allotment.held else words)


def allocation_document(allocation: Allocation) -> Document:
    budget, rows, (size, relative) = allocation.budget, allocation.allotments, allocation.target
    alone = [
        "none" if math.isnan(r.alone) else "any" if r.alone == math.inf else numbers.significant(r.alone) for r in rows
    ]
    columns = [
        Column("Input", [r.term.input for r in rows], "text"),
        Column("Share of\nvariance", [numbers.share(r.term.share) for r in rows]),
        Column("u now", [numbers.significant(r.term.u) for r in rows]),
        Column("u alone", alone),
        Column("u allocated", [numbers.significant(r.allocated) for r in rows]),
        Column("Unit", [r.term.unit for r in rows], "text"),
        Column("", [_change(r) for r in rows], "text"),
    ]
    what = "u" if allocation.k == 1 else f"{allocation.k:g} u"
    before, after = (numbers.measure(x, relative, budget.unit, 4) for x in (allocation.before, allocation.after))
    if not allocation.feasible:
        verdict = Text(
            f"The target is out of reach: with what is fixed, floored or noise, {what} is at least {after}.", "bad"
        )
    elif allocation.before <= size:
        verdict = Text(f"The target is met already: {what} is {before}.", "good")
    else:
        verdict = Text(f"The allocation brings {what} from {before} to {after}.", "good")
    return [
        Text(f"{label_of(budget)}: to reach {what} ≤ {numbers.limit(size, relative, budget.unit)}", "heading"),
        *([Table(columns)] if rows else []),
        verdict,
        Text('"u alone" is the largest u that meets the target with the others unchanged.', "note"),
    ]


def optimum_json(optimum: Optimum) -> dict[str, Any]:
    return budget_json(optimum.budget) | {
        "optimum": {s.name: int(s.value) if s.integer else s.value for s in optimum.settings},
        "on_bound": {s.name: s.on_bound for s in optimum.settings},
        "warnings": optimum_warnings(optimum),
    }


def _bound_text(setting: Setting) -> str:
    return f"on its {setting.on_bound} bound" if setting.on_bound else "" if setting.matters else "makes no difference"


def optimum_warnings(optimum: Optimum) -> list[str]:
    bounded = (
        f"the optimum of {s.name} is {_bound_text(s)}, {with_unit(s.value, s.unit)}."
        for s in optimum.settings
        if s.on_bound
    )
    return [*optimum.budget.warnings, *bounded]


def optimum_document(optimum: Optimum) -> Document:
    budget, rows = optimum.budget, optimum.settings
    columns = [
        Column("Parameter", [s.name for s in rows], "text"),
        Column("Optimum", [with_unit(numbers.short(s.value, 12 if s.integer else 5), s.unit) for s in rows]),
        Column("Was", [numbers.short(s.before, 6) for s in rows]),
        Column("Searched", [" to ".join(numbers.short(end, 4) for end in s.bounds) for s in rows]),
        Column("", [_bound_text(s) for s in rows], "text"),
    ]
    least = budget.u_rel if optimum.relative else budget.u
    now, before = (numbers.measure(size, optimum.relative, budget.unit, 4) for size in (least, optimum.before))
    return [
        Text(f"{label_of(budget)}: least uncertainty", "heading"),
        Table(columns) if rows else Text("This model has none of the parameters."),
        Text(f"u is {now} at the optimum, against {before} before.", "strong"),
        *budget_document("At the optimum", budget),
    ]
