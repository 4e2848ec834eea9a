"""Files that were stored with format 1 keep opening, and what programs rely on stays."""

import json
from pathlib import Path

import pytest

import radcal

FOLDER = Path(__file__).with_name("format1")


def assert_contains(new, old):
    """Fields may be added, and a warning may be reworded."""
    if isinstance(old, dict):
        for key in old.keys() - {"radcal", "warnings", "assumptions"}:
            assert_contains(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_contains(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=1e-12) if isinstance(old, float) else old)


def test_the_scenario_and_its_sky_table_give_the_stored_json(cli):
    stored = json.loads((FOLDER / "budget.json").read_text())
    assert_contains(cli("budget", FOLDER / "scenario.yaml", "--format", "json").json, stored)


def test_the_stored_json_serves_as_a_baseline(cli):
    assert "14 met" in cli("check", FOLDER / "scenario.yaml", "--baseline", FOLDER / "budget.json").out


def test_the_public_names_stay():
    names = ["load", "budget", "sweep", "monte_carlo", "model", "InputError", "Scenario", "Budget", "Term", "Sweep"]
    names += ["MonteCarlo", "reduce_diode", "reduce_loads", "reduce_references", "reduce_skydip"]
    assert [getattr(radcal, name).__name__ for name in names] == names
