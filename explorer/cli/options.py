"""Flags that commands share, most of them made from the declared settings."""

import re
from collections.abc import Callable, Container, Iterable, Sequence
from functools import wraps
from typing import Any

import click
import param

from explorer.core.errors import InputError
from explorer.core.runtime.cluster import cluster
from explorer.core.settings import Settings, Several
from explorer.core.wording import listed
from explorer.io.values.numbers import as_float
from explorer.methods import DEFAULT_METHOD, METHODS
from explorer.methods.method import Method

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def together(decorators: Iterable[Decorator]) -> Decorator:
    in_order = list(decorators)

    def decorate(command: Command) -> Command:
        for decorator in reversed(in_order):
            command = decorator(command)
        return command

    return decorate


def settings_options(*classes: type[Settings], without: Container[str] = ()) -> Decorator:
    """Make a flag for each declared setting; it is None if not given. Where classes share a name,
    the first describes it."""
    declared: dict[str, Any] = {}
    for cls in classes:
        declared |= {name: p for name, p in cls.declared().items() if name not in declared}
    return together(
        _option(name, parameter) for name, parameter in declared.items() if name not in without
    )


def list_option(flag: str, explanation: str, kind: Any = float) -> Decorator:
    """Make a flag that takes several numbers, for a `ListCommand`."""
    return click.option(flag, type=kind, multiple=True, metavar="X [X ...]", help=explanation)


def choices_option(flag: str, name: str, choices: Any, explanation: str) -> Decorator:
    """Make a flag that takes several of the `choices`, for a `ListCommand`."""
    kind = click.Choice(list(choices))
    return click.option(flag, name, type=kind, multiple=True, help=f"{explanation} One or more.")


def scheduler_option(command: Any) -> Any:
    """Add --scheduler, which runs the tasks of a command, or of its group, on a Dask cluster."""

    @wraps(command)
    def run(*arguments: Any, scheduler: str | None, **flags: Any) -> Any:
        context = click.get_current_context()
        if scheduler is not None:
            context.meta["scheduler"] = scheduler
        if isinstance(context.command, click.Group) or "scheduler" not in context.meta:
            return command(*arguments, **flags)
        with cluster(context.meta["scheduler"]):
            return command(*arguments, **flags)

    words = "Compute on the Dask cluster at tcp://HOST:8786, or with local on one started here."
    return click.option("--scheduler", metavar="ADDRESS", help=words)(run)


class ListCommand(click.Command):
    """Reads `--phi 20 70` as `--phi 20 --phi 70`, for flags that may be repeated."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {flag for p in self.params if p.multiple for flag in p.opts}
        spread: list[str] = []
        flag = ""
        for word in args:
            if re.match(r"-[^0-9.]", word):
                flag = word.partition("=")[0]
            elif flag in lists and spread[-1] != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)


def _option(name: str, parameter: Any) -> Decorator:
    flag = _flag(name, parameter)
    if isinstance(parameter, Several):
        return click.option(flag, name, multiple=True, metavar="SPEC", help=parameter.doc)
    if isinstance(parameter, param.Boolean):
        return click.option(flag, name, is_flag=True, default=None, help=parameter.doc)
    kind: Any = int if isinstance(parameter, param.Integer) else float
    if isinstance(parameter, param.Selector):
        kind = click.Choice([choice for choice in parameter.objects if choice is not None])
    default = "" if parameter.default is None else f"  [default: {parameter.default}]"
    return click.option(flag, name, type=kind, help=parameter.doc + default)


def _flag(name: str, parameter: Any) -> str:
    return "--" + (parameter.flag if isinstance(parameter, Several) else name.replace("_", "-"))


def given(cls: type[Settings], options: dict[str, Any]) -> dict[str, Any]:
    """The settings of `cls` that the command line set."""
    return {name: options[name] for name in cls.declared() if options.get(name) not in (None, ())}


def pairs(_: click.Context, parameter: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    """Parse NAME=VALUE, given any number of times."""
    if not all("=" in text.strip("=") for text in texts):
        raise click.BadParameter(f"write it as {parameter.metavar}.")
    return {name.strip(): value for name, _, value in (text.partition("=") for text in texts)}


def _column_or_size(_: click.Context, __: click.Parameter, text: str | None) -> str | float | None:
    size = as_float(text or "")
    return text if size is None else size


output_option = click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="File to write (.csv, .tsv, .csv.gz, .parquet); by default stdout.",
)

model_options = together(
    [
        click.option(
            "--covariate",
            "covariates",
            metavar="COL",
            multiple=True,
            help="Column to add to the trend; may be repeated.",
        ),
        click.option(
            "--raster",
            "rasters",
            metavar="NAME=FILE",
            multiple=True,
            callback=pairs,
            help="A covariate as a GeoTIFF or NetCDF grid, so that it is known on the whole map.",
        ),
        click.option(
            "--footprint",
            metavar="SIZE|COL",
            callback=_column_or_size,
            help="Each row is an average over a square of this side (km on the sphere).",
        ),
        click.option(
            "--method",
            type=click.Choice(list(METHODS)),
            help=f"By default {DEFAULT_METHOD.key}; a method's own flag implies that method.",
        ),
        # The command line reads one column of values, and so one realisation.
        settings_options(*METHODS.values(), without=["mean_of_realisations"]),
    ]
)


def method_for(options: dict[str, Any]) -> Method:
    """The method named, or else the first that has every setting given."""
    asked = {n: _flag(n, cls.param[n]) for cls in METHODS.values() for n in given(cls, options)}
    named = options["method"]
    for cls in [METHODS[named]] if named else [DEFAULT_METHOD, *METHODS.values()]:
        if asked.keys() <= cls.declared().keys():
            return cls(**given(cls, options))
    if named:
        foreign = [flag for name, flag in asked.items() if name not in METHODS[named].declared()]
        raise InputError(f"The method {named} has no {listed(foreign)}; leave one of them out.")
    own = [flag for name, flag in asked.items() if name not in Method.declared()]
    raise InputError(f"No one method has {listed(own)}; leave some of them out.")


def grid_shape(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """Parse NXxNY."""
    if text is None:
        return None
    if not (match := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", text)):
        raise click.BadParameter("give the cells across and up, such as 200x100.")
    return int(match[1]), int(match[2])
