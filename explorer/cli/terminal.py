"""What a command shows: results on stdout or in a file, progress and notes on stderr."""

import json
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import pandas as pd

from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost, duration, size
from explorer.core.runtime.progress import listening
from explorer.core.runtime.tasks import threads
from explorer.export import files
from explorer.export.formats.tables import with_plain_cells
from explorer.io.sources import paths_of
from explorer.io.writer import check_destination, csv_text, write_whole

_LONG_SECONDS = 20


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the work's progress, if a person is watching."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        tasks = {"Reading": bar.add_task("Reading", total=None)}

        def show(stage: str, done: float | None) -> None:
            if stage not in tasks:
                bar.remove_task(tasks.popitem()[1])
                tasks[stage] = bar.add_task(stage, total=None if done is None else 1)
            bar.update(tasks[stage], completed=done)

        with listening(show):
            yield


@contextmanager
def ending_tidily() -> Iterator[None]:
    """Make SIGTERM, as from a batch system, remove half-written files as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def announce(cost: Cost) -> None:
    """Say what a long job will take."""
    if (seconds := cost.seconds(threads())) > _LONG_SECONDS:
        click.echo(f"This takes roughly {duration(seconds)} and {size(cost.peak)}.", err=True)


def destination(
    output: str | None, *inputs: str | None, suffixes: tuple[str, ...] = files.TABLES
) -> Path | None:
    """The checked file to write, or None for stdout."""
    if output is None or output == "-":
        return None
    files.suffix_of(path := Path(output).expanduser(), suffixes)
    check_destination(path, paths_of([name for name in inputs if name]))
    return path


def deliver(table: pd.DataFrame, path: Path | None, report: dict[str, Any] | None = None) -> None:
    """Write the table to `path`. Print the JSON `report`, or the table if it has no path."""
    if path is not None:
        write_whole(files.encoded(table, files.suffix_of(path, files.TABLES)), path)
        click.echo(f"Wrote {len(table):,} rows to {path}.", err=True)
    if report is not None:
        print_json(report)
    elif path is None:
        click.echo(csv_text(table), nl=False)


def records(table: pd.DataFrame) -> list[Any]:
    """The rows as values that JSON can hold."""
    return with_plain_cells(table.rename(columns=str), dates=False).to_dict("records")


def print_json(content: object) -> None:
    """Strict JSON: numbers that are not finite become null."""
    strict = json.loads(json.dumps(content), parse_constant=lambda _: None)
    click.echo(json.dumps(strict, indent=2))


def print_notes(notes: Iterable[Note]) -> None:
    for note in notes:
        click.echo(f"Note: {note}", err=True)
