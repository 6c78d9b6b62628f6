"""The commands that study a network in the steady state."""

from pathlib import Path
from typing import Annotated

import typer

from emtsim.cli.arguments import (
    AsJson,
    CasePath,
    Picture,
    Restart,
    Scheduler,
    Settings,
    Workers,
    exit_unless,
)

app = typer.Typer()


@app.command()
def loadflow(case: CasePath, settings: Settings = None, as_json: AsJson = False) -> None:
    """Solve the balanced load flow; exit 1 if a voltage or a loading is beyond its limit."""
    from emtsim.cli import options, steady

    exit_unless(steady.loadflow(options.case_with(case, settings), as_json))


@app.command()
def shortcircuit(
    case: CasePath,
    fault: Annotated[str, typer.Option(metavar="KIND", help="3ph, 2ph, 2ph-earth or 1ph.")] = "3ph",
    minimum: Annotated[bool, typer.Option("--min", help="Minimum currents, not maximum.")] = False,
    buses: Annotated[
        list[str] | None, typer.Option("--bus", metavar="NAME", help="Only here; repeatable.")
    ] = None,
    double_earth: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="PLACE PLACE", help="Add a double earth fault at two buses or LINE@KM."
        ),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Short-circuit currents by IEC 60909; exit 1 if a bus's rating is exceeded."""
    from emtsim.cli import options, steady

    checked = options.case_with(case, settings)
    exit_unless(
        steady.short_circuit(
            checked, fault, minimum, buses or [], list(double_earth or ()), as_json
        )
    )


@app.command()
def outages(
    case: CasePath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Store as .csv or .h5.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Rank the loss of each line, transformer and busbar; exit 1 if any exceeds a limit."""
    from emtsim.cli import options, steady

    exit_unless(
        steady.each_outage(
            options.case_with(case, settings), output, workers, scheduler, restart, as_json
        )
    )


@app.command()
def line(
    case: CasePath,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The line.")],
    u_kv: Annotated[
        float | None, typer.Option(metavar="KV", help="Receiving voltage; nominal if not given.")
    ] = None,
    p_mw: Annotated[float | None, typer.Option(metavar="MW", help="Power received.")] = None,
    q_mvar: Annotated[
        float | None, typer.Option(metavar="MVAR", help="Reactive power received.")
    ] = None,
    plot: Picture = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """A line's constants, and its exact solution beside the usual two-ports."""
    from emtsim.cli import options, steady

    steady.line(options.case_with(case, settings), name, (u_kv, p_mw, q_mvar), plot, as_json)


@app.command()
def tune(
    case: CasePath,
    bus: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fault here; the coil's bus if not given.")
    ] = None,
    plot: Picture = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """A network's capacitive current, its coil's detuning, and the residual current."""
    from emtsim.cli import options, steady

    steady.tune(options.case_with(case, settings), bus, plot, as_json)


@app.command()
def scan(
    case: CasePath,
    bus: Annotated[str, typer.Option(metavar="NAME", help="Where to look into the network.")],
    from_hz: Annotated[
        float, typer.Option("--from", metavar="HZ", help="Lowest frequency.")
    ] = 10.0,
    to_hz: Annotated[float, typer.Option("--to", metavar="HZ", help="Highest frequency.")] = 2500.0,
    points: Annotated[int, typer.Option(metavar="N", help="Before resonances are refined.")] = 200,
    at_s: Annotated[
        float, typer.Option("--at", metavar="T", help="Take the network at T seconds.")
    ] = 0.0,
    plot: Picture = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """The sequence impedances at a bus against frequency, and their resonances."""
    from emtsim.cli import options, steady

    steady.scan(
        options.case_with(case, settings), bus, (from_hz, to_hz), points, at_s, plot, as_json
    )
