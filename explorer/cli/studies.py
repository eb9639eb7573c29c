"""The command `study`: the papers' experiments, as tables."""

from itertools import product
from typing import Any

import click
import pandas as pd

from explorer.cli import options, terminal
from explorer.core.errors import InputError
from explorer.core.progress import prefixed
from explorer.core.wording import listed
from explorer.methods import InvCov
from explorer.methods.invcov.problem import Rank
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting
from explorer.studies.definiteness.problem import Problem
from explorer.studies.dnorm import ratios
from explorer.studies.dnorm.setup import LAMBDA2S, NUGGET_SHARES, PHIS, Setup
from explorer.studies.invcov import monte_carlo, tables
from explorer.studies.invcov.monte_carlo import Experiment

_SWEPT = ("phi", "lambda2", "nugget_share")


@click.group()
def study() -> None:
    """Run a paper's experiment, and write its table."""


@study.command(cls=options.ListCommand)
@options.output_option
@options.list_option("--phi", "Ranges φ, in steps of the lattice; by default the paper's eight.")
@options.list_option("--lambda2", "Diagonal weights λ²; by default the paper's twenty.")
@options.list_option(
    "--nugget-share",
    "Nuggets, as shares of the variance; by default 0, or with neither of the above the paper's "
    "six.",
)
@options.settings_options(Setup, without=_SWEPT)
def dnorm(output: str | None, **flags: Any) -> None:
    """The F-norm's fit over the D-norm's, by four measures.

    A ratio over 1 favours the D-norm. With no flags, this is the whole design of Cressie and
    Hardouin (2019). Where `binds` is true, their formula gives no valid covariance.
    """
    phis, lambda2s, shares = (flags[name] for name in _SWEPT)
    shares = shares or ((0.0,) if phis or lambda2s else NUGGET_SHARES)
    path = terminal.destination(output)
    setup = Setup(**{k: v for k, v in options.given(Setup, flags).items() if k not in _SWEPT})
    with terminal.progress_bar():
        rows = ratios.sweep(setup, phis or PHIS, lambda2s or LAMBDA2S, shares)
    terminal.print_notes(ratios.ratio_notes(rows))
    terminal.deliver(ratios.ratio_table(rows), path)


@study.command()
@click.argument("data", required=False)
@options.output_option
@options.settings_options(Demonstration, Fitting)
@options.column_options
def definiteness(data: str | None, output: str | None, **flags: Any) -> None:
    """The iteration that lowers σ² until K is positive definite, a row for each step.

    It runs on DATA, or with none on the paper's simulated field.
    """
    simulated = options.given(Demonstration, flags)
    real = [n for n, v in flags.items() if v and n not in (*Demonstration.declared(), "weighted")]
    if misplaced := [f"--{n.replace('_', '-')}" for n in (real if data is None else simulated)]:
        cure = "give DATA" if data is None else "leave out DATA"
        raise InputError(f"To use {listed(misplaced)}, {cure}.")
    path, fitting = terminal.destination(output, data), Fitting(**options.given(Fitting, flags))
    with terminal.progress_bar():
        if data is None:
            demonstration = Demonstration(**simulated)
            problem = Problem.of(demonstration.data(), fitting.method(demonstration))
        else:
            observations = options.observations_for(
                data, flags | {"covariates": (), "footprint": None}
            )
            problem = Problem.of(observations, fitting.method(None))
        trace = problem.trace()
    click.echo(problem.in_words(trace), err=True)
    terminal.print_notes([*problem.data.notes, *problem.reduction.notes])
    terminal.deliver(trace, path)


def _choices(flag: str, name: str, choices: Any, explanation: str) -> options.Decorator:
    kind = click.Choice(list(choices))
    return click.option(flag, name, type=kind, multiple=True, help=f"{explanation} One or more.")


@study.command(cls=options.ListCommand)
@options.output_option
@_choices("--table", "parts", ("1", "2", "monte-carlo"), "By default all three.")
@_choices("--covariance", "names", tables.COVARIANCES, "By default the paper's.")
@options.list_option("--practical-range", "In sides of the square; by default the paper's.")
@options.list_option("--eigenvalues", "N; by default 9, 10 and 11, and 10 for the fields.", int)
@_choices("--start", "starts", monte_carlo.STARTS, "The search's; by default truth and half.")
@click.option(
    "--fields",
    type=click.IntRange(1, 1_000_000),
    default=100,
    show_default=True,
    help="Simulated fields for each setting; the paper has 1,000.",
)
@click.option("--each-field", is_flag=True, help="Write every field's estimates, and no tables.")
@options.settings_options(Experiment, without=(*monte_carlo.SETTING[:3], "start"))
def invcov(
    output: str | None, parts: tuple[str, ...], fields: int, each_field: bool, **flags: Any
) -> None:
    """Tables 1 and 2 and the Monte Carlo study of Pérez, Acosta and Vallejos (2023).

    The column `table` says which a row belongs to, and `value` is its entry: for the Monte Carlo
    study, the median over the fields.
    """
    if each_field and set(parts) - {"monte-carlo"}:
        raise InputError("--each-field is for the Monte Carlo study alone; leave out --table.")
    parts = parts or ("1", "2", "monte-carlo")[2 * each_field :]
    names, ranges, counts = (flags[n] for n in ("names", "practical_range", "eigenvalues"))
    fixed = {n: flags[n] for n in ("projection", "algorithm", "nugget", "seed")}
    shared = Experiment(**{name: value for name, value in fixed.items() if value is not None})
    # All values are checked before any work.
    for count, practical in product(
        counts or tables.COUNTS[parts == ("monte-carlo",) :], ranges or [1]
    ):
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
