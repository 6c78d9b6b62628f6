"""Results go to standard output; notes, warnings and progress go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE_S = 0.5


def tell(text: str) -> None:
    """Print a line that is not part of the result."""
    sys.stdout.flush()
    print(text, file=sys.stderr)


def print_json(data: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(data, indent=2, allow_nan=False))


def print_report(text: str, notes: Sequence[str], warnings: Sequence[str]) -> None:
    """Print the choices above a report, and the warnings below, where they are seen last."""
    if notes:
        print("\n".join(f"note: {note}" for note in notes), end="\n\n")
    print(text)
    for warning in warnings:
        tell(f"warning: {warning}")


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the fraction done. A terminal gets a bar once the work is long."""
    started_s = time.monotonic()
    bars: list[tuple[Any, Any]] = []
    with ExitStack() as stack:

        def show(fraction: float) -> None:
            if not bars and time.monotonic() - started_s > _PATIENCE_S and sys.stderr.isatty():
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bars.append((bar, bar.add_task(description, total=1.0)))
            for bar, task in bars:
                bar.update(task, completed=fraction)

        yield show
