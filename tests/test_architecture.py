"""Imports run one way. docs/extending.md has the picture."""

import ast
import re
from pathlib import Path

import pytest

import radcal
from radcal.models import MODEL_NAMES

PACKAGE = Path(radcal.__file__).parent
BASE = ("_version", "errors", "limits", "units", "planck", "records")
MAY_IMPORT = {
    "files": (),
    "atmosphere": ("files",),
    "models": ("files", "atmosphere"),
    "scenario": ("files", "models"),
    "engine": ("files", "models.interface", "scenario"),
    "measurements": ("files", "atmosphere", "models", "scenario", "engine"),
    "report": ("atmosphere", "models", "scenario.setup", "engine", "measurements"),
    "cli": ("files", "atmosphere", "models", "scenario", "engine", "measurements", "report"),
} | dict.fromkeys(BASE, ())


def nodes_of(part):
    files = (PACKAGE / part).rglob("*.py") if (PACKAGE / part).is_dir() else [PACKAGE / f"{part}.py"]
    return [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_the_direction_of_imports(part):
    imported = {
        f"{n.module}.{alias.name}" for n in nodes_of(part) if isinstance(n, ast.ImportFrom) for alias in n.names
    }
    imported |= {alias.name for n in nodes_of(part) if isinstance(n, ast.Import) for alias in n.names}
    allowed = tuple(f"radcal.{name}." for name in (part, *BASE, *MAY_IMPORT[part]))
    assert {name for name in imported if name.startswith("radcal") and not f"{name}.".startswith(allowed)} == set()


def test_the_engine_knows_no_models_name():
    texts = " ".join(n.value for n in nodes_of("engine") if isinstance(n, ast.Constant) and isinstance(n.value, str))
    assert re.findall("|".join(MODEL_NAMES), texts) == []
