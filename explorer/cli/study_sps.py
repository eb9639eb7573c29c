"""The command `study sps`."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import click
import numpy as np
import pandas as pd

from explorer.cli import options, terminal
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import amount, listed
from explorer.studies.sps import recovery, sparsity

# Each part's default numbers of sites and of replicates, and the most sites that it can take.
_PARTS = {
    "1": ((10, 100, 1_000), 10, 5_000),
    "figure-8": ((100, 200, 400), 1, 2_000),
    "2": ((100,), 5, 2_000),
    "3": ((1_000, 16_000), 5, 1_000_000),
    "4": ((16_000,), 3, 1_000_000),
}
_OWNERS = {"dimensions": {"2"}, "realisations": {"2"}, "starts": {"2"}, "segment_size": {"3", "4"}}
_COUNTS = ["dimensions", "sites", "realisations"]
_COLUMNS = ["table", *_COUNTS, "range", "nugget", "epsilon", "method", "quantity", "value", "sd"]


@click.command(cls=options.ListCommand)
@options.output_option
@options.choices_option("--table", "parts", _PARTS, "By default all five.")
@options.list_option("--sites", "n; by default fewer than the paper's.", click.IntRange(10))
@options.list_option("--dimensions", "For Table 2; by default 2, 5 and 10.", click.IntRange(2, 10))
@options.list_option(
    "--realisations", "For Table 2; by default 1, 5, 10 and 40.", click.IntRange(1, 10_000)
)
@options.list_option("--starts", "ML's in Table 2; by default 1, 10 and 100.", click.IntRange(1))
@click.option("--replicates", type=click.IntRange(1, 1_000), help="By default 3 to 10.")
@click.option("--segment-size", type=click.IntRange(10, 3_000), help="For Tables 3 and 4.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Another gives other fields.")
@options.scheduler_option
def sps(output: str | None, parts: tuple[str, ...], **flags: Any) -> None:
    """Tables 1 to 4 and Figure 8 of Davanloo Tajbakhsh, Aybat and Del Castillo.

    The column `table` says which a row belongs to. `value` is the mean over the replicates, and
    `sd` their standard deviation. Vecchia stands in for the paper's rivals PIC, DDM and FSA.
    """
    chosen = [part for part in _PARTS if part in (parts or _PARTS)]
    for name, owners in _OWNERS.items():
        if flags[name] and not owners & set(chosen):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is only for --table {listed(sorted(owners))}; leave it out.")
    for part in chosen:
        if max(flags["sites"], default=0) > (most := _PARTS[part][2]):
            raise InputError(
                f"Table {part} takes at most {most:,} sites; choose others by --table."
            )
    path, milliseconds = terminal.destination(output), Counter[str]()
    with terminal.progress_bar():
        rows = [{"table": p, **row} for p in chosen for row in _rows(p, flags, milliseconds)]
    if milliseconds:
        times = listed(f"{name} {amount(taken / 1e3, 's')}" for name, taken in milliseconds.items())
        terminal.print_notes([Note("table_2_times", f"All the fits of Table 2 took: {times}.")])
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64"))
    if flags["replicates"] == 1:
        table["sd"] = np.nan
    terminal.deliver(table.dropna(axis="columns", how="all"), path)


def _rows(part: str, flags: dict[str, Any], milliseconds: Counter[str]) -> Iterator[sparsity.Row]:
    sizes, seed = flags["sites"] or _PARTS[part][0], flags["seed"]
    replicates = flags["replicates"] or _PARTS[part][1]
    if part == "1":
        return sparsity.table_1(sizes, replicates, seed)
    if part == "figure-8":
        return sparsity.figure_8(sizes, seed)
    if part == "2":
        design = (flags["dimensions"] or (2, 5, 10), sizes, flags["realisations"] or (1, 5, 10, 40))
        starts = flags["starts"] or (1, 10, 100)
        return recovery.table_2(*design, starts, replicates, seed, milliseconds)
    truths = [(4.0, 4.0)] if part == "3" else list(product((4.0, 30.0), (4.0, 8.0)))
    return recovery.segmentations(sizes, truths, flags["segment_size"], replicates, seed)
