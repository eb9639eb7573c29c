"""The command `kriging-explorer`."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from explorer.cli.commands import program
from explorer.core.errors import InputError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. Bad input ends with one sentence on stderr and status 2."""
    for stream in (sys.stdout, sys.stderr):
        # A pipe gets UTF-8 as our files do: a legacy code page, as on Windows, lacks λ and σ.
        # A terminal can show only its own encoding.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        status = program.main(arguments, "kriging-explorer", standalone_mode=False)
    except click.ClickException as problem:
        _refuse(problem.format_message())
    except InputError as problem:
        _refuse(str(problem))
    except MemoryError:
        _refuse("There is not enough memory; use fewer cells, rows or basis functions.")
    except click.Abort:
        status = 130
    sys.exit(status or 0)


def _refuse(sentence: str) -> NoReturn:
    click.echo(f"Error: {sentence}", err=True)
    sys.exit(2)
