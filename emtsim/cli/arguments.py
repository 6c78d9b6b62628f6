"""The arguments and options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

CasePath = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case file, or an HDF5 result to run again.")
]
ResultPath = Annotated[Path, typer.Argument(metavar="RESULT", help="Waveforms: .h5 or .csv.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a value; no VALUE removes it."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
CycleEnd = Annotated[
    float | None, typer.Option("--at", metavar="T", help="Use the cycle that ends at T seconds.")
]
Picture = Annotated[
    Path | None, typer.Option("--plot", metavar="PICTURE", help="Draw to .png, .svg or .pdf.")
]
View = Annotated[
    str | None,
    typer.Option(
        "--view",
        metavar="VIEW",
        help="overview, waveforms, sequence, phasors, profile or harmonics.",
    ),
]
Channels = Annotated[
    list[str] | None,
    typer.Option("--channel", metavar="NAME", help="Draw this, such as P1 or F1.ia; repeatable."),
]
Frequency = Annotated[
    float | None,
    typer.Option("--frequency", metavar="HZ", help="Power frequency, if the file has none."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option("--vary", metavar="PATH=VALUES", help="Such as 5,20,50 or 0:180:15; repeatable."),
]
Engine = Annotated[
    str | None, typer.Option("--engine", metavar="NAME", help="transient, sequence or both.")
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes; one a core if not given.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Restart = Annotated[bool, typer.Option("--restart", help="Discard an unfinished sweep.")]
