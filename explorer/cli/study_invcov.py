"""The command `study invcov`."""

from itertools import product
from typing import Any

import click
import pandas as pd

from explorer.cli import options, terminal
from explorer.core.errors import InputError
from explorer.core.runtime.progress import prefixed
from explorer.methods import InvCov
from explorer.methods.invcov.problem import Rank
from explorer.studies.invcov import monte_carlo, tables
from explorer.studies.invcov.monte_carlo import Experiment


@click.command(cls=options.ListCommand)
@options.output_option
@options.choices_option("--table", "parts", ("1", "2", "monte-carlo"), "By default all three.")
@options.choices_option("--covariance", "names", tables.COVARIANCES, "By default the paper's.")
@options.list_option("--practical-range", "In sides of the square; by default the paper's.")
@options.list_option("--eigenvalues", "N; by default 9, 10 and 11, and 10 for the fields.", int)
@options.choices_option(
    "--start", "starts", monte_carlo.STARTS, "The search's; by default truth and half."
)
@click.option(
    "--fields",
    type=click.IntRange(1, 1_000_000),
    default=100,
    show_default=True,
    help="Simulated fields for each setting; the paper has 1,000.",
)
@click.option("--each-field", is_flag=True, help="Write every field's estimates, and no tables.")
@options.settings_options(Experiment, without=(*monte_carlo.SETTING[:3], "start"))
@options.scheduler_option
def invcov(
    output: str | None, parts: tuple[str, ...], fields: int, each_field: bool, **flags: Any
) -> None:
    """Tables 1 and 2 and the Monte Carlo study of Pérez, Acosta and Vallejos (2023).

    The column `table` says which a row belongs to, and `value` is its entry: for the Monte Carlo
    study, the median over the fields.
    """
    if each_field and set(parts) - {"monte-carlo"}:
        raise InputError("--each-field is for the Monte Carlo study alone; leave out --table.")
    parts = parts or (("monte-carlo",) if each_field else ("1", "2", "monte-carlo"))
    names, ranges, counts = (flags[n] for n in ("names", "practical_range", "eigenvalues"))
    fixed = {n: flags[n] for n in ("projection", "algorithm", "nugget", "seed")}
    shared = Experiment(**{name: value for name, value in fixed.items() if value is not None})
    # All values are checked before any work.
    usual_counts = tables.COUNTS[1:] if parts == ("monte-carlo",) else tables.COUNTS
    for count, practical in product(counts or usual_counts, ranges or [1]):
        InvCov(eigenvalues=count, projection=shared.projection)
        shared.but(practical_range=practical)
    design = product(
        names or monte_carlo.COVARIANCES,
        ranges or monte_carlo.PRACTICAL_RANGES,
        counts or [shared.eigenvalues],
        flags["starts"] or ("truth", "half"),
    )
    experiments = [
        shared.but(covariance=name, practical_range=practical, eigenvalues=count, start=start)
        for name, practical, count, start in dict.fromkeys(design)
        if "monte-carlo" in parts
    ]
    path, results, drawn = terminal.destination(output), [], []
    with terminal.progress_bar():
        for part in sorted(set(parts) - {"monte-carlo"}):
            ranks = [Rank(count, shared.projection) for count in counts or tables.COUNTS]
            cases = (names or tables.COVARIANCES, ranges or tables.PRACTICAL_RANGES, ranks)
            results.append(tables.table(part, *cases))
        for k, experiment in enumerate(experiments, 1):
            with prefixed(f"Setting {k} of {len(experiments)}"):
                drawn.append(monte_carlo.estimates(experiment, range(fields)))
    if drawn:
        rows = pd.concat(drawn, ignore_index=True)
        terminal.print_notes(monte_carlo.notes(rows))
        results.append(rows if each_field else monte_carlo.summarise(rows))
    terminal.deliver(pd.concat(results, ignore_index=True), path)
