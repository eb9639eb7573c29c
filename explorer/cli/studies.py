"""The command `study`: the papers' experiments, as tables."""

from typing import Any

import click

from explorer.cli import options, terminal
from explorer.cli.study_frk import definiteness, frk
from explorer.cli.study_invcov import invcov
from explorer.cli.study_sps import sps
from explorer.studies.dnorm import ratios
from explorer.studies.dnorm.setup import LAMBDA2S, NUGGET_SHARES, PHIS, Setup

_SWEPT = ("phi", "lambda2", "nugget_share")


@click.group(commands=[frk, definiteness, invcov, sps])
@options.scheduler_option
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
@options.scheduler_option
def dnorm(output: str | None, **flags: Any) -> None:
    """The F-norm's fit over the D-norm's, by four measures.

    A ratio over 1 favours the D-norm. With no flags, this is the whole design of Cressie and
    Hardouin (2019). Where `binds` is true, their formula gives no valid covariance, and
    --remedy says what is done then.
    """
    phis, lambda2s, shares = (flags[name] for name in _SWEPT)
    shares = shares or ((0.0,) if phis or lambda2s else NUGGET_SHARES)
    path = terminal.destination(output)
    setup = Setup(**{k: v for k, v in options.given(Setup, flags).items() if k not in _SWEPT})
    with terminal.progress_bar():
        rows = ratios.sweep(setup, phis or PHIS, lambda2s or LAMBDA2S, shares)
    terminal.print_notes(ratios.ratio_notes(rows))
    terminal.deliver(ratios.ratio_table(rows), path)
