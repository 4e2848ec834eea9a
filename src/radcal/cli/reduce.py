"""radcal reduce, with its loads, references and skydip commands."""

from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from radcal.cli import options as o
from radcal.cli.console import channel_warnings, warn
from radcal.cli.output import Output
from radcal.cli.reduce_diode import diode
from radcal.errors import InputError, Place, Problems
from radcal.files.reading import label_of
from radcal.measurements import loads_table, point_tables
from radcal.measurements.arguments import radiometer_figures
from radcal.measurements.loads import chopper_setup
from radcal.measurements.references import reduce_references
from radcal.measurements.skydip import reduce_skydip
from radcal.models.interface import NON_NEGATIVE, Input
from radcal.report import reduction_report as report
from radcal.report.document import Views
from radcal.scenario.amounts import exact_value

reduce = typer.Typer(
    no_args_is_help=True,
    help="Measured counts to calibrated values with their uncertainties.\n\n"
    "Example: radcal reduce references configs/data/references.csv",
)
reduce.command()(diode)

_Data = Annotated[Path, typer.Argument(help="The table, or - for stdin.", show_default=False)]
_Bandwidth = Annotated[
    str | None, typer.Option(metavar="B", help="With --integration-time: noise by the radiometer equation.")
]
_Integration = Annotated[str | None, typer.Option(metavar="S", help="Time on one sample.")]


def _plots() -> Any:
    return import_module("radcal.report.plots.reductions")


def _kelvin(flag: str, text: str) -> float:
    return exact_value(text, Input(flag, "K", "", NON_NEGATIVE, difference=True))


def _add(arguments: dict[str, Any], name: str, flag: str, value: Any) -> None:
    if name in arguments:
        raise InputError("the table has a column for this too. Keep one of the two.", Place(flag))
    arguments[name] = value


def _in_file(data: Path, reduction: Any, arguments: dict[str, Any]) -> Any:
    problems = Problems()
    with problems.at(Place(label_of(data))):
        return reduction(**arguments)
    raise InputError(problems.found)


@reduce.command()
def loads(
    data: _Data,
    scenario: Annotated[Path, typer.Option(metavar="FILE", help="A one-load, vane or two-load scenario.")] = Path(
        "scenario.yaml"
    ),
    bandwidth: _Bandwidth = None,
    integration_time: _Integration = None,
    everything: Annotated[bool, typer.Option("--all", help="Show the budget of every result.")] = False,
    overrides: o.Set = None,
    models: o.Models = None,
    cases: o.Cases = None,
    kind: o.Format = None,
    out: o.Out = None,
    plot: o.Plot = None,
) -> None:
    """Gain, T_rx, T_sys and T_A* from counts on the loads, the sky and a source.

    Example: radcal reduce loads configs/data/loads.csv --scenario configs/data/loads.yaml
    """
    loaded, source = o.open_scenario(scenario, overrides, models, cases), label_of(data)
    output = Output(kind, out, plot, [data, *loaded.files])
    channels, reductions, notes = loads_table.reduce_table(
        data, chopper_setup(loaded), radiometer_figures(bandwidth, integration_time)
    )
    results = list(zip(channels, reductions, strict=True))
    output.show(
        Views(
            lambda: report.loads_document(source, results, everything, output.on_screen),
            lambda: {"warnings": notes} | report.loads_json(results),
            lambda: report.loads_records(results),
        )
    )
    warn(notes + channel_warnings(results))
    output.draw(lambda: _plots().loads_figure(source, results))


@reduce.command()
def references(
    data: _Data,
    method: Annotated[str, typer.Option(metavar="KIND", help="ordinary, weighted or generalised.")] = "ordinary",
    u_temperature: Annotated[
        str | None, typer.Option(metavar="U", help="Uncertainty of each reference's temperature.")
    ] = None,
    correlation: Annotated[str, typer.Option(metavar="R", help="Between the errors of those temperatures.")] = "0",
    u_voltage: Annotated[
        str | None, typer.Option(metavar="U", help="Noise on one look. Default: from the scatter.")
    ] = None,
    bandwidth: _Bandwidth = None,
    integration_time: _Integration = None,
    scene: Annotated[list[str] | None, typer.Option(metavar="V", help="A voltage to calibrate. Repeatable.")] = None,
    kind: o.Format = None,
    out: o.Out = None,
    plot: o.Plot = None,
) -> None:
    """Scene temperatures from a line through pairs of voltage and temperature.

    Example: radcal reduce references configs/data/references.csv --method weighted
    """
    output, source = Output(kind, out, plot, [data]), label_of(data)
    arguments, notes = point_tables.read_references(data)
    if u_temperature is not None:
        _add(arguments, "u_temperature", "--u-temperature", _kelvin("--u-temperature", u_temperature))
    if u_voltage is not None:
        _add(arguments, "u_voltage", "--u-voltage", o.number("--u-voltage", u_voltage))
    if scene:
        arguments["scene"] = [*arguments["scene"], *(o.number("--scene", text) for text in scene)]
        if "u_scene" in arguments:
            arguments["u_scene"] = [*arguments["u_scene"], *[max(arguments["u_voltage"], default=0)] * len(scene)]
    arguments |= {"method": method, "correlation": o.number("--correlation", correlation)}
    result = _in_file(
        data, reduce_references, arguments | {"bandwidth": bandwidth, "integration_time": integration_time}
    )
    output.show(
        Views(
            lambda: report.references_document(source, result, output.on_screen),
            lambda: report.references_json(result) | {"warnings": [*notes, *result.warnings]},
            lambda: report.scene_records(result) or report.references_json(result)["references"],
        )
    )
    warn([*notes, *result.warnings])
    output.draw(lambda: _plots().references_figure(source, result))


@reduce.command()
def skydip(
    data: _Data,
    T_m: Annotated[
        str, typer.Option("--t-m", metavar="T", help="Mean temperature of the atmosphere, as in '265 +- 5 K'.")
    ],
    noise: Annotated[
        str | None, typer.Option(metavar="K", help="Noise on one point. Default: from the scatter.")
    ] = None,
    scale: Annotated[
        str | None, typer.Option(metavar="KIND", help="brightness (Planck) or radiation (J, as a chopper gives).")
    ] = None,
    frequency: Annotated[str | None, typer.Option(metavar="GHZ", help="For Planck's law.")] = None,
    eta_l: Annotated[
        str | None, typer.Option(metavar="ETA", help="Forward efficiency, if the data are not corrected.")
    ] = None,
    T_spill: Annotated[
        str | None, typer.Option("--t-spill", metavar="T", help="With --eta-l: what the spillover sees.")
    ] = None,
    calibration: Annotated[
        str | None, typer.Option(metavar="SCALE", help="The temperatures' scale, as in '1 +- 2%'.")
    ] = None,
    fit_offset: Annotated[
        bool, typer.Option("--fit-offset", help="Also fit a constant, such as the receiver's.")
    ] = False,
    kind: o.Format = None,
    out: o.Out = None,
    plot: o.Plot = None,
) -> None:
    """Zenith opacity from a tipping scan.

    Example: radcal reduce skydip configs/data/skydip.csv --t-m '265 +- 5 K' --frequency 225 --scale radiation
    """
    output, source = Output(kind, out, plot, [data]), label_of(data)
    arguments, notes = point_tables.read_skydip(data)
    if noise is not None:
        _add(arguments, "noise", "--noise", _kelvin("--noise", noise))
    arguments |= {"T_m": T_m, "frequency": frequency, "scale": scale, "eta_l": eta_l, "T_spill": T_spill}
    result = _in_file(data, reduce_skydip, arguments | {"calibration": calibration, "fit_offset": fit_offset})
    output.show(
        Views(
            lambda: report.skydip_document(source, result, output.on_screen),
            lambda: report.skydip_json(result) | {"warnings": [*notes, *result.warnings]},
            lambda: report.skydip_records(result),
        )
    )
    warn([*notes, *result.warnings])
    output.draw(lambda: _plots().skydip_figure(source, result))
