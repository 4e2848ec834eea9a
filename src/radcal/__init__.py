"""Uncertainty budgets for the calibration of radiometers and radio telescopes.

The names in `__all__` are the whole public interface. Each is imported when it is first used, so that the command
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from radcal._version import __version__

if TYPE_CHECKING:
    from radcal.engine.linear import budget
    from radcal.engine.results import Budget, Term
    from radcal.engine.simulation import MonteCarlo, monte_carlo
    from radcal.engine.sweeping import Sweep, sweep
    from radcal.errors import InputError
    from radcal.measurements.diode import reduce_diode
    from radcal.measurements.loads import reduce_loads
    from radcal.measurements.references import reduce_references
    from radcal.measurements.skydip import reduce_skydip
    from radcal.models.function import model
    from radcal.scenario.loading import load
    from radcal.scenario.setup import Scenario

__all__ = [
    "Budget",
    "InputError",
    "MonteCarlo",
    "Scenario",
    "Sweep",
    "Term",
    "__version__",
    "budget",
    "load",
    "model",
    "monte_carlo",
    "reduce_diode",
    "reduce_loads",
    "reduce_references",
    "reduce_skydip",
    "sweep",
]

_HOMES = {
    "Budget": "engine.results",
    "InputError": "errors",
    "MonteCarlo": "engine.simulation",
    "Scenario": "scenario.setup",
    "Sweep": "engine.sweeping",
    "Term": "engine.results",
    "budget": "engine.linear",
    "load": "scenario.loading",
    "model": "models.function",
    "monte_carlo": "engine.simulation",
    "reduce_diode": "measurements.diode",
    "reduce_loads": "measurements.loads",
    "reduce_references": "measurements.references",
    "reduce_skydip": "measurements.skydip",
    "sweep": "engine.sweeping",
}

if not TYPE_CHECKING:  # a type checker would take it as leave for any name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'radcal' has no attribute {name!r}")
        return getattr(import_module(f"radcal.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
