"""The commands and their options. Each imports what it needs, so that --help is instant."""

import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from emtsim.cli.arguments import (
    AsJson,
    CasePath,
    Channels,
    CycleEnd,
    Data,
    Encoding,
    Engine,
    Frequency,
    Groups,
    Picture,
    Rate,
    Restart,
    ResultPath,
    Revision,
    Scheduler,
    Secondary,
    Settings,
    Vary,
    View,
    Workers,
)
from emtsim.errors import InputError
from emtsim.version import __version__

app = typer.Typer(
    help="Electromagnetic transients in distribution networks, checked by a sequence engine.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _exit_unless(passed: bool) -> None:
    if not passed:
        raise typer.Exit(1)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        typer.echo(f"emtsim {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def run(
    case: CasePath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Store as .h5, .csv, .cfg or .cff."),
    ] = None,
    rate_hz: Rate = None,
    revision: Revision = None,
    data: Data = None,
    plot: Picture = None,
    view: View = None,
    channels: Channels = None,
    at_s: CycleEnd = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a case, and report the phasors of its last cycle."""
    from emtsim.cli import simulating
    from emtsim.formats.storage import Writing

    writing = Writing(rate_hz, revision, data)
    simulating.run(case, settings, output, writing, plot, view, channels, at_s, as_json)


@app.command()
def phasors(
    case: CasePath,
    at_s: Annotated[
        float | None, typer.Option("--at", metavar="T", help="Take the network at T seconds.")
    ] = None,
    plot: Picture = None,
    view: Annotated[
        str | None, typer.Option("--view", metavar="VIEW", help="phasors or profile.")
    ] = None,
    channels: Channels = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Solve a case's steady state with the sequence engine."""
    from emtsim.cli import cases

    cases.phasors(case, settings, at_s, plot, view, channels, as_json)


@app.command()
def validate(
    case: CasePath,
    tolerance: Annotated[
        float, typer.Option(metavar="PERCENT", help="Largest deviation, in % of nominal.")
    ] = 0.1,
    plot: Picture = None,
    at_s: CycleEnd = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Run both engines and compare them; exit 1 if they disagree."""
    from emtsim.cli import simulating

    _exit_unless(simulating.validate(case, settings, tolerance, plot, at_s, as_json))


@app.command()
def sweep(
    case: CasePath,
    vary: Vary = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help=".csv or .h5; CASE_sweep.csv if not given."
        ),
    ] = None,
    plot: Picture = None,
    quantity: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="What to draw; unbalance_percent if not given."),
    ] = None,
    engine: Engine = None,
    points: Annotated[
        list[str] | None, typer.Option("--point", metavar="BUS", help="Measure here; repeatable.")
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help="Random draws to make.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of those draws.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Run many variants of a case into one table; exit 1 if both engines ran and disagree."""
    from emtsim.cli import sweeping

    checked = sweeping.swept_case(
        case, settings, vary, engine=engine, points=points, draws=draws, seed=seed
    )
    _exit_unless(
        sweeping.sweep(checked, output, plot, quantity, workers, scheduler, restart, as_json)
    )


@app.command()
def locate(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The healthy network.")],
    record: Annotated[
        Path, typer.Option(metavar="FILE", help="Waveforms at the head of the line.")
    ],
    line: Annotated[
        str, typer.Option(metavar="NAME", help="Measured where it leaves its first bus.")
    ],
    unbalance: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV of bus,unbalance_percent from LV monitors."),
    ] = None,
    renamed: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="CHANNEL=NAME", help="The record's name for, say, MV.ua; repeatable."
        ),
    ] = None,
    encoding: Encoding = None,
    at_s: CycleEnd = None,
    error_percent: Annotated[
        float, typer.Option(metavar="PERCENT", help="Largest ratio error.")
    ] = 0.5,
    error_deg: Annotated[float, typer.Option(metavar="DEGREES", help="Largest angle error.")] = 0.5,
    z0_error_percent: Annotated[
        float, typer.Option(metavar="PERCENT", help="Largest error of z0.")
    ] = 10.0,
    plot: Picture = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the kind, places and resistances of the faults in a record."""
    from emtsim.cli import locating

    errors = (error_percent, error_deg, z0_error_percent)
    locating.locate(
        case, settings, record, encoding, line, unbalance, renamed, at_s, errors, plot, as_json
    )


@app.command()
def report(
    case: CasePath,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="CASE.html if not given.")
    ] = None,
    vary: Vary = None,
    engine: Engine = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
) -> None:
    """Write one self-contained HTML page of a run or, if the case has one, of its sweep."""
    from emtsim.cli import reporting, sweeping

    reporting.report(
        sweeping.swept_case(case, settings, vary, engine=engine), output, workers, scheduler
    )


@app.command()
def loadflow(case: CasePath, settings: Settings = None, as_json: AsJson = False) -> None:
    """Solve the balanced load flow; exit 1 if a voltage or a loading is beyond its limit."""
    from emtsim.cli import options, steady

    _exit_unless(steady.loadflow(options.case_with(case, settings), as_json))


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
    _exit_unless(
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

    _exit_unless(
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


@app.command("import")
def import_case(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An EMTP deck, or a network from pandapower.to_json."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="CASE", help="FILE.toml if not given.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a deck or a pandapower file into a case, listing what cannot be carried over."""
    from emtsim.cli import importing

    importing.import_case(file, output, as_json)


@app.command()
def plot(
    result: ResultPath,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PICTURE", help=".png, .svg or .pdf; RESULT.png if not given."
        ),
    ] = None,
    view: View = None,
    channels: Channels = None,
    from_s: Annotated[float | None, typer.Option("--from", metavar="T", help="Start, s.")] = None,
    to_s: Annotated[float | None, typer.Option("--to", metavar="T", help="End, s.")] = None,
    groups: Groups = None,
    frequency_hz: Frequency = None,
    encoding: Encoding = None,
    secondary: Secondary = False,
) -> None:
    """Draw stored waveforms."""
    from emtsim.cli import results
    from emtsim.formats.storage import Reading
    from emtsim.views.figures import PlotRequest

    request = PlotRequest(view, channels or (), from_s, to_s)
    results.plot(result, Reading(frequency_hz, encoding, secondary), groups, request, output)


@app.command()
def analyse(
    result: ResultPath,
    at_s: CycleEnd = None,
    groups: Groups = None,
    plot: Picture = None,
    frequency_hz: Frequency = None,
    encoding: Encoding = None,
    secondary: Secondary = False,
    as_json: AsJson = False,
) -> None:
    """Phasors, sequence components, asymmetry and harmonics of one cycle of a record."""
    from emtsim.cli import results
    from emtsim.formats.storage import Reading

    results.analyse(result, Reading(frequency_hz, encoding, secondary), groups, at_s, plot, as_json)


@app.command()
def export(
    result: ResultPath,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Any kind of RESULT; .toml for its case.")
    ],
    rate_hz: Rate = None,
    revision: Revision = None,
    data: Data = None,
    frequency_hz: Frequency = None,
    encoding: Encoding = None,
    secondary: Secondary = False,
) -> None:
    """Convert a result to another format."""
    from emtsim.cli import results
    from emtsim.formats.storage import Reading, Writing

    reading = Reading(frequency_hz, encoding, secondary)
    results.export(result, reading, file, Writing(rate_hz, revision, data))


@app.command()
def check(case: CasePath, settings: Settings = None, as_json: AsJson = False) -> None:
    """Check a case, and list the choices made for it, without running it."""
    from emtsim.cli import cases

    cases.check(case, settings, as_json)


@app.command()
def examples(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Cases to copy.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="Copy here; with no NAME, all."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the shipped cases, or copy some."""
    from emtsim.cli import shipped_cases

    shipped_cases.examples(names or [], output, as_json)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit 0 when done, 1 when a comparison failed, 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for consoles that lack a name's letters
    try:
        app(arguments, prog_name="emtsim")
    except InputError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2)


def program() -> None:
    """`main` as a process of its own."""
    # Imports make many objects and no garbage; searching them was a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()
