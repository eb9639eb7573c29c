"""The commands `study frk` and `study definiteness`: the two papers on fixed rank kriging."""

from collections.abc import Iterable
from typing import Any

import click
import pandas as pd

from explorer.cli import options, reading, terminal
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.export.recipe import only_given
from explorer.studies.definiteness.demonstration import Demonstration
from explorer.studies.definiteness.fits import Fitting
from explorer.studies.definiteness.hold_outs import SHARES, HoldOuts, Protocol, summarise
from explorer.studies.definiteness.problem import MomentProblem
from explorer.studies.frk import analysis, timings
from explorer.studies.frk.analysis import Analysis, Maps
from explorer.studies.frk.semivariograms import Semivariograms

_TABLES = ("data", "centres", "variograms", "maps", "timings")
_USUAL_TABLES = ("centres", "variograms", "timings")
_ONLY_FOR_HOLD_OUTS = ("repeats", "rows", "log", "held_out", "each_repeat")


@click.command(cls=options.ListCommand)
@click.argument("data", required=False)
@options.output_option
@options.choices_option(
    "--table",
    "parts",
    _TABLES,
    "Figure 1, Figure 2, Figure 3, Figures 4 and 5, or the timings; by default "
    f"{listed(_USUAL_TABLES)}.",
)
@options.settings_options(Analysis)
@options.list_option("--near", "Places for the variograms, as pairs of coordinates.")
@click.option("--radius", type=float, help="Of the data around a place; on the globe 3,000 km.")
@reading.reading_options
@options.scheduler_option
def frk(
    data: str | None,
    output: str | None,
    parts: tuple[str, ...],
    near: tuple[float, ...],
    radius: float | None,
    **flags: Any,
) -> None:
    """The figures and timings of Cressie and Johannesson (2008).

    It runs on DATA, or with none on the simulated sample `ozone`. The column `table` says which
    table a row belongs to.
    """
    parts = tuple(part for part in _TABLES if part in (parts or _USUAL_TABLES))
    if data is None:
        _refuse(reading.given(flags), "give DATA")
    if "variograms" not in parts:
        _refuse(only_given({"near": near, "radius": radius}), "add --table variograms")
    if len(near) % 2:
        raise InputError("--near takes two coordinates for each place, such as --near 0 54 10 -18.")
    method = Analysis(**options.given(Analysis, flags)).method()
    path, tables = terminal.destination(output, data), {}
    with terminal.progress_bar():
        source = analysis.stand_in() if data is None else reading.observations_for([data], flags)
        model = method.fit(source)
        maps, summary = Maps.of(model), model.summary()
        words, notes = [summary.text, maps.in_words()], list(summary.notes)
        if "data" in parts:
            tables["data"] = analysis.data_table(source)
        if "centres" in parts:
            tables["centres"] = analysis.centre_table(model.landmarks().centres, source)
        if "variograms" in parts:
            local = Semivariograms.of(model, list(zip(near[::2], near[1::2], strict=True)), radius)
            tables["variograms"] = local.table()
            words.append(local.in_words())
            notes += local.notes
        if "maps" in parts:
            tables["maps"] = maps.table()
        if "timings" in parts:
            tables["timings"] = timings.timings(source, method)
            words.append(timings.in_words(tables["timings"]))
    click.echo("\n".join(words), err=True)
    terminal.print_notes(notes)
    terminal.deliver(_joined(tables), path)


@click.command(cls=options.ListCommand)
@click.argument("data", required=False)
@options.output_option
@click.option(
    "--table",
    type=click.Choice(["iteration", "hold-outs"]),
    default="iteration",
    show_default=True,
    help="The iteration of Figure 4, or the protocol of Tables II and III.",
)
@options.settings_options(Demonstration, Fitting, Protocol, without=("bins",))
@click.option(
    "--bins",
    type=int,
    help="The bins M. By default 100 for the simulated field, 900 for the hold-outs, and for DATA "
    "as many as suit its functions.",
)
@options.list_option("--held-out", "Shares to hold out; by default 0.15, 0.25 and 0.5.")
@click.option("--each-repeat", is_flag=True, help="Write every hold-out's scores, not their means.")
@reading.reading_options
@options.scheduler_option
def definiteness(data: str | None, output: str | None, table: str, **flags: Any) -> None:
    """Rivera's iteration, which lowers σ² until K is positive definite, or the paper's hold-outs.

    It runs on DATA, or with none on the paper's simulated field. The hold-outs compare least
    squares, a spline and fixed rank kriging by their mean squared prediction error.
    """
    given = only_given(flags)
    if table == "iteration":
        _refuse((name for name in _ONLY_FOR_HOLD_OUTS if name in given), "give --table hold-outs")
    else:
        _refuse(given.keys() & {"functions"}, "leave out --table hold-outs")
    shared = ("bins", "seed") if table == "hold-outs" else ("bins",)
    if data is None:
        _refuse([*reading.given(flags), *given.keys() & {"functions"}], "give DATA")
    else:
        _refuse(
            (n for n in Demonstration.declared() if n in given and n not in shared),
            "leave out DATA",
        )
    path = terminal.destination(output, data)
    run = _iteration if table == "iteration" else _hold_outs
    terminal.deliver(run(data, flags), path)


def _iteration(data: str | None, flags: dict[str, Any]) -> pd.DataFrame:
    fitting = Fitting(**options.given(Fitting, flags))
    with terminal.progress_bar():
        if data is None:
            demonstration = Demonstration(**options.given(Demonstration, flags))
            problem = MomentProblem.of(demonstration.data(), fitting.method(demonstration))
        else:
            method = fitting.method(None).but(bins=flags["bins"])
            problem = MomentProblem.of(reading.observations_for([data], flags), method)
        trace = problem.trace()
    click.echo(problem.in_words(trace), err=True)
    terminal.print_notes([*problem.data.notes, *problem.reduction.notes])
    return trace


def _hold_outs(data: str | None, flags: dict[str, Any]) -> pd.DataFrame:
    if flags["error"] is not None:
        raise InputError("In the hold-outs all values have the same noise; leave out --error.")
    protocol = Protocol(**options.given(Protocol, flags))
    with terminal.progress_bar():
        if data is None:
            source = Demonstration(**options.given(Demonstration, flags | {"bins": None})).data()
        else:
            source = reading.observations_for([data], flags)
        study = HoldOuts.of(source, protocol)
        scores = study.scores(range(protocol.repeats), flags["held_out"] or SHARES)
    click.echo(study.in_words(scores), err=True)
    terminal.print_notes([*source.notes, *study.notes(scores)])
    return scores if flags["each_repeat"] else summarise(scores)


def _refuse(names: Iterable[str], cure: str) -> None:
    if misplaced := [f"--{name.replace('_', '-')}" for name in names]:
        raise InputError(f"To use {listed(misplaced)}, {cure}.")


def _joined(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table under another."""
    for name, table in tables.items():
        table.insert(0, "table", name, allow_duplicates=True)
        if (twice := table.columns[table.columns.duplicated()]).size:
            raise InputError(
                f"The results have a column {quoted(twice[0])} too; rename the data's."
            )
    return pd.concat(tables.values(), ignore_index=True)
