"""The command `study invcov`."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import click
import pandas as pd

from explorer.cli import options, terminal
from explorer.core.errors import InputError
from explorer.core.runtime.progress import prefixed
from explorer.methods import InvCov
from explorer.methods.invcov.problem import MOST_ROWS, Rank
from explorer.studies.invcov import (
    application,
    figures,
    mean_map,
    monte_carlo,
    tables,
    timing,
    variograms,
)
from explorer.studies.invcov.monte_carlo import COVARIANCES, PRACTICAL_RANGES, Experiment


class Design(NamedTuple):
    """The defaults of a part that simulates fields."""

    covariances: tuple[str, ...]
    practical_ranges: tuple[float, ...]
    starts: tuple[str, ...]
    fields: int


_DESIGNS = {
    "figure-4": Design(COVARIANCES, PRACTICAL_RANGES, ("truth",), variograms.FIELDS),
    "monte-carlo": Design(COVARIANCES, PRACTICAL_RANGES, ("truth", "half"), 100),
    "figure-9": Design(("gaussian",), (mean_map.PRACTICAL_RANGE,), ("truth",), mean_map.FIELDS),
    "figure-10": Design(COVARIANCES, (timing.PRACTICAL_RANGE,), ("truth",), timing.FIELDS),
}
_TABLES, _APPLICATION = ("1", "2"), ("3", "4", "figure-14")
_PARTS = (*_TABLES, "figure-3", *_DESIGNS, *_APPLICATION)
_COUNTS = ("eigenvalues", "projection", "fields", "sites", "site")


@click.command(cls=options.ListCommand)
@options.output_option
@options.choices_option("--table", "parts", _PARTS, "By default 1, 2 and monte-carlo.")
@options.choices_option("--covariance", "names", tables.COVARIANCES, "By default the paper's.")
@options.list_option("--practical-range", "In sides of the square; by default the paper's.")
@options.list_option("--eigenvalues", "N; by default 9, 10 and 11, and 10 for the fields.", int)
@options.choices_option(
    "--start",
    "starts",
    monte_carlo.STARTS,
    "The search's; by default truth, and half as well in monte-carlo.",
)
@click.option(
    "--fields",
    type=click.IntRange(1, 1_000_000),
    help="Simulated fields for each setting; by default 100 in monte-carlo, 3 in figure-10, and "
    "else the paper's 1,000.",
)
@options.list_option(
    "--sites", "n in figure-10; by default 100, 200, …, 3,200.", click.IntRange(100, MOST_ROWS)
)
@click.option(
    "--each-field", is_flag=True, help="Write every field's estimates or variogram, not a summary."
)
@options.settings_options(Experiment, without=(*monte_carlo.SETTING[:3], "start"))
@options.scheduler_option
def invcov(output: str | None, parts: tuple[str, ...], **flags: Any) -> None:
    """The tables and figures of Pérez, Acosta and Vallejos (2023).

    The column `table` says which a row belongs to, and `value` is its entry: in figure-4 and
    monte-carlo (Figures 5 to 8), the median over the fields. Tables 3 and 4 and Figure 14 use
    transects of the bundled elevations in place of the paper's algae.
    """
    if flags["each_field"] and set(parts) not in (set(), {"monte-carlo"}, {"figure-4"}):
        raise InputError(
            "--each-field is for the Monte Carlo study or for figure-4 alone; leave out --table."
        )
    if flags["sites"] and "figure-10" not in parts:
        raise InputError("--sites is only for --table figure-10; leave it out.")
    parts = parts or (("monte-carlo",) if flags["each_field"] else (*_TABLES, "monte-carlo"))
    fixed = {n: flags[n] for n in ("projection", "algorithm", "nugget", "seed")}
    shared = Experiment(**{name: value for name, value in fixed.items() if value is not None})
    # All values are checked before any work.
    usual_counts = tables.COUNTS if set(parts) & set(_TABLES) else (shared.eigenvalues,)
    counts, ranges = flags["eigenvalues"] or usual_counts, flags["practical_range"] or [1]
    for count, practical in product(counts, ranges):
        InvCov(eigenvalues=count, projection=shared.projection)
        shared.but(practical_range=practical)
    designs = {part: _experiments(part, shared, flags) for part in _DESIGNS if part in parts}
    path, results = terminal.destination(output), []
    with terminal.progress_bar():
        for part in (part for part in _PARTS if part in parts):
            if part in designs:
                results.append(_simulated(part, designs[part], flags))
            else:
                results += [_named(part, rows) for rows in _others(part, shared, flags)]
    if set(parts) & set(_APPLICATION):
        terminal.print_notes([application.STAND_IN])
    table = pd.concat(results, ignore_index=True)
    terminal.deliver(table.astype({name: "Int64" for name in _COUNTS if name in table}), path)


def _experiments(part: str, shared: Experiment, flags: dict[str, Any]) -> list[Experiment]:
    """Every combination of the flags. A variogram does not depend on N or on the start."""
    usual, fitted = _DESIGNS[part], part != "figure-4"
    design = product(
        flags["names"] or usual.covariances,
        flags["practical_range"] or usual.practical_ranges,
        (fitted and flags["eigenvalues"]) or [shared.eigenvalues],
        (fitted and flags["starts"]) or usual.starts,
    )
    return [
        shared.but(covariance=name, practical_range=practical, eigenvalues=count, start=start)
        for name, practical, count, start in dict.fromkeys(design)
    ]


def _simulated(part: str, experiments: list[Experiment], flags: dict[str, Any]) -> pd.DataFrame:
    found, count = [], flags["fields"] or _DESIGNS[part].fields
    for k, experiment in enumerate(experiments, 1):
        with prefixed(f"Setting {k} of {len(experiments)}"):
            if part == "figure-4":
                drawn = variograms.FieldVariograms.of(experiment, count)
                found.append(drawn.each_field() if flags["each_field"] else drawn.summary())
            elif part == "figure-9":
                found.append(figures.figure_9(experiment, count))
            elif part == "figure-10":
                found.append(figures.figure_10(experiment, flags["sites"] or timing.SIZES, count))
            else:
                found.append(monte_carlo.estimates(experiment, range(count)))
    rows = pd.concat(found, ignore_index=True)
    if part != "monte-carlo":
        return rows if flags["each_field"] else _named(part, rows)
    terminal.print_notes(monte_carlo.notes(rows))
    return rows if flags["each_field"] else monte_carlo.summarise(rows)


def _others(part: str, shared: Experiment, flags: dict[str, Any]) -> Iterator[pd.DataFrame]:
    names, counts = flags["names"], flags["eigenvalues"]
    if part in _TABLES:
        ranks = [Rank(count, shared.projection) for count in counts or tables.COUNTS]
        ranges = flags["practical_range"] or tables.PRACTICAL_RANGES
        yield tables.table(part, names or tables.COVARIANCES, ranges, ranks)
    elif part == "figure-3":
        yield figures.figure_3(shared.seed)
    else:
        for name, count in product(names or ["gaussian"], counts or [None]):
            fits = application.on_transects(name, count, shared)
            yield figures.of_application(part, name, fits)


def _named(part: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the column `table` first."""
    return rows.assign(table=part)[["table", *rows.columns.drop("table", errors="ignore")]]
