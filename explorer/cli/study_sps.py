"""The command `study sps`."""

from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd

from explorer.cli import options, reading, terminal
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import amount, listed
from explorer.studies.sps import decay, extrapolation, prediction, recovery, schedule, sparsity
from explorer.studies.sps.sparsity import Row


class _Part(NamedTuple):
    """The default numbers of `sites` and `replicates`, the most and the fewest sites that it can
    take, and the `flags` that bear on it besides --sites and --seed."""

    sites: tuple[int, ...]
    replicates: int
    most: float
    flags: tuple[str, ...] = ()
    fewest: int = 10


_BLOCKS = ("segment_size", "unscaled")
_PARTS = {
    "1": _Part((10, 100, 1_000), 10, 5_000),
    **dict.fromkeys(decay.FIGURES, _Part(tuple(range(100, 1_001, 100)), 1, 3_000, ("range",))),
    "figure-8": _Part((100, 200, 400), 1, 2_000),
    "2": _Part((100,), 5, 2_000, ("dimensions", "realisations", "starts")),
    "figure-9": _Part((300,), 1, 2_000, ("dimensions", "range", "starts")),
    "3": _Part((1_000, 16_000), 5, 1_000_000, _BLOCKS),
    "4": _Part((16_000,), 3, 1_000_000, _BLOCKS),
    **dict.fromkeys(("5", "figure-10"), _Part((16_000,), 5, 250_000, _BLOCKS, fewest=200)),
    "6": _Part((), 5, np.inf, ("segment_size", "covariance")),
    "figure-11": _Part((100,), 1, 1_000),
}
_USUAL = ("1", "figure-8", "2", "3", "4")
_COVARIANCES = ("exponential", "matern32", "gaussian")
_COUNTS = ["dimensions", "sites", "realisations"]
_SETTINGS = ["covariance", *_COUNTS, "range", "nugget", "epsilon", "distance"]
_COLUMNS = ["table", *_SETTINGS, "method", "quantity", "value", "sd"]


@click.command(cls=options.ListCommand)
@click.argument("data", required=False)
@options.output_option
@options.choices_option(
    "--table", "parts", _PARTS, "By default 1, figure-8, 2, 3 and 4; with DATA, 6."
)
@options.list_option(
    "--sites", "n; by default fewer than the paper's, or all of DATA.", click.IntRange(10)
)
@options.list_option(
    "--dimensions", "For Table 2 (2, 5 and 10) and Figure 9 (10).", click.IntRange(2, 10)
)
@options.list_option(
    "--realisations", "For Table 2; by default 1, 5, 10 and 40.", click.IntRange(1, 10_000)
)
@options.list_option(
    "--starts", "ML's in Table 2 and Figure 9; by default 1, 10 and 100.", click.IntRange(1)
)
@options.list_option("--range", "The true φ in Figures 5 to 7 and 9.", click.FloatRange(0.1, 1_000))
@options.choices_option(
    "--covariance", "covariance", _COVARIANCES, "For Table 6; by default all three."
)
@click.option("--replicates", type=click.IntRange(1, 1_000), help="By default 3 to 10.")
@click.option("--segment-size", type=click.IntRange(10, 3_000), help="For Tables 3 to 6.")
@click.option(
    "--unscaled", is_flag=True, help="In Tables 3 to 5, apply α to the values as they are."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Another gives other fields.")
@reading.reading_options
@options.scheduler_option
def sps(data: str | None, output: str | None, parts: tuple[str, ...], **flags: Any) -> None:
    """The tables and figures of Davanloo Tajbakhsh, Aybat and Del Castillo.

    With DATA it runs the protocol of Table 6 on them. The column `table` says which table or figure
    a row belongs to. `value` is the mean over the replicates, and `sd` their standard deviation.
    Vecchia and FRK stand in for the paper's rivals PIC, DDM and FSA.
    """
    chosen = [part for part in _PARTS if part in (parts or (_USUAL if data is None else ("6",)))]
    _check(data, chosen, flags)
    path, run = terminal.destination(output, data), _Run(data, flags)
    with terminal.progress_bar():
        rows = [{"table": part, **row} for part in chosen for row in run.rows(part)]
    terminal.print_notes(run.notes)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64"))
    if flags["replicates"] == 1:
        table["sd"] = np.nan
    terminal.deliver(table.dropna(axis="columns", how="all"), path)


def _check(data: str | None, chosen: list[str], flags: dict[str, Any]) -> None:
    """Refuse a flag that would do nothing, and a size that a part cannot take."""
    if data is not None and "6" not in chosen:
        raise InputError("Only --table 6 takes DATA; leave out one of them.")
    if data is None and "6" in chosen:
        raise InputError("Table 6 is for real data; give DATA before the flags, such as ozone.")
    if data is None and reading.given(flags):
        raise InputError("The flags that say how to read DATA need DATA; give it, or drop them.")
    for name in dict.fromkeys(name for part in _PARTS.values() for name in part.flags):
        owners = [key for key, part in _PARTS.items() if name in part.flags]
        if flags[name] and not set(owners) & set(chosen):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} is only for --table {listed(owners)}; leave it out.")
    if not np.isfinite(flags["range"]).all():
        raise InputError("--range must be a number from 0.1 up to 1,000.")
    for key, n in product(chosen, flags["sites"]):
        part, title = (
            _PARTS[key],
            key.replace("figure-", "Figure ") if "-" in key else f"Table {key}",
        )
        if not part.fewest <= n <= part.most:
            limit = f"most {part.most:,}" if n > part.most else f"least {part.fewest:,}"
            raise InputError(f"{title} takes at {limit} sites; choose others by --table.")


class _Run:
    """Computes the parts, and gathers their `notes`. Table 5 and Figure 10 share their fits."""

    def __init__(self, data: str | None, flags: dict[str, Any]) -> None:
        self._data, self._flags = data, flags
        self._table_5: list[Row] = []
        self.notes: list[Note] = []

    def rows(self, part: str) -> Iterable[Row]:
        flags, usual = self._flags, _PARTS[part]
        sizes, replicates = flags["sites"] or usual.sites, flags["replicates"] or usual.replicates
        seed, size, starts = flags["seed"], flags["segment_size"], flags["starts"] or (1, 10, 100)
        if part == "1":
            return sparsity.table_1(sizes, replicates, seed)
        if part in decay.FIGURES:
            return decay.figure(part, sizes, flags["range"], seed)
        if part == "figure-8":
            return sparsity.figure_8(sizes, seed)
        if part == "2":
            return self._table_2(sizes, starts, replicates)
        if part == "figure-9":
            ranges = flags["range"] or (2**0.5, 10.0)
            return extrapolation.figure_9(flags["dimensions"] or (10,), sizes, ranges, starts, seed)
        if part in ("3", "4"):
            truths = [(4.0, 4.0)] if part == "3" else list(product((4.0, 30.0), (4.0, 8.0)))
            return recovery.segmentations(
                sizes, truths, size, replicates, seed, unscaled=flags["unscaled"]
            )
        if part in ("5", "figure-10"):
            self._table_5 = self._table_5 or list(
                prediction.table_5(sizes, size, replicates, seed, unscaled=flags["unscaled"])
            )
            timed = part == "figure-10"
            return (row for row in self._table_5 if (row["quantity"] in prediction.TIMES) == timed)
        if part == "6":
            return self._table_6(replicates)
        return schedule.figure_11(sizes, seed)

    def _table_2(self, sizes: tuple[int, ...], starts: tuple[int, ...], count: int) -> list[Row]:
        flags, milliseconds = self._flags, Counter[str]()
        design = (flags["dimensions"] or (2, 5, 10), sizes, flags["realisations"] or (1, 5, 10, 40))
        rows = list(recovery.table_2(*design, starts, count, flags["seed"], milliseconds))
        times = listed(f"{name} {amount(taken / 1e3, 's')}" for name, taken in milliseconds.items())
        self.notes.append(Note("table_2_times", f"All the fits of Table 2 took: {times}."))
        return rows

    def _table_6(self, replicates: int) -> list[Row]:
        assert self._data is not None
        flags, rows = self._flags, list[Row]()
        whole = reading.observations_for([self._data], flags)
        self.notes += whole.notes
        for n in flags["sites"] or (len(whole),):
            data = whole.thin(n) if n < len(whole) else whole
            covariances, size = flags["covariance"] or _COVARIANCES, flags["segment_size"]
            terminal.announce(
                prediction.table_6_cost(len(data), len(covariances), size, replicates)
            )
            found, notes = prediction.table_6(data, covariances, size, replicates, flags["seed"])
            rows += found
            self.notes += notes
        return rows
