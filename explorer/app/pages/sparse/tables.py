"""The page's numbers, as tables to download, as cells to show and in words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.subscripts import subscripted
from explorer.core.wording import amount, squared
from explorer.plots.papers.sps import PARAMETERS
from explorer.studies.sps.anatomy import BlockMatrices
from explorer.studies.sps.case import SPSCase
from explorer.studies.sps.rivals import ParameterEstimate
from explorer.studies.sps.sparsity import THRESHOLDS, percent_above

Cells = tuple[dict[str, str], list[list[str]]]


def in_words(found: ParameterEstimate, truth: ParameterEstimate | None, data: Observations) -> str:
    """SPS's estimate, beside any truth."""
    unit = squared(data.names.unit)
    words = (
        f"SPS finds the range φ = {amount(found.ranges[0], data.distance_unit)}, "
        f"{subscripted('sill θ_v')} = {amount(found.sill, unit)} and "
        f"{subscripted('nugget θ_0')} = {amount(found.nugget, unit)}"
    )
    if truth:
        words += f"; the truth is {truth.ranges[0]:g}, {truth.sill:g} and {truth.nugget:g}"
    return f"{words}."


def entries(found: BlockMatrices, case: SPSCase) -> pd.DataFrame:
    """The estimated precision's entries that are not 0, on and above the diagonal."""
    (i, j), variance = np.nonzero(np.triu(found.solution.precision)), case.field.variance
    columns = {
        "row": i + 1,
        "column": j + 1,
        "distance": found.distances[i, j],
        "estimated_precision": found.solution.precision[i, j] / variance,
        "model_precision": found.precision[i, j] / variance,
    }
    return pd.DataFrame(columns)


def shares(found: BlockMatrices, model: str) -> pd.DataFrame:
    """The paper's Table 1 for one block."""
    matrices = {
        f"{model} covariance": found.covariance,
        f"{model} precision": found.precision,
        "Estimated precision": found.solution.precision,
    }
    rows = [(name, *percent_above(matrix)) for name, matrix in matrices.items()]
    return pd.DataFrame(rows, columns=["matrix", *(f"percent_over_{t:g}" for t in THRESHOLDS)])


def share_cells(table: pd.DataFrame) -> Cells:
    about = "The share of the entries off the diagonal whose relative size is over this"
    head = {"Matrix": "", **{f"Over {threshold:g}": about for threshold in THRESHOLDS}}
    return head, [[name, *(f"{s:.2f}%" for s in row)] for name, *row in table.to_numpy()]


def estimates(
    found: Mapping[str, ParameterEstimate], truth: ParameterEstimate | None
) -> pd.DataFrame:
    """ML's `deviance` is ⟨S, C⁻¹⟩ + log det C, for values of variance 1."""
    rows = [
        (title, fit.ranges[0], *fit[1:]) for title, fit in {**found, "Truth": truth}.items() if fit
    ]
    return pd.DataFrame(rows, columns=["method", "range", "sill", "nugget", "deviance"])


def estimate_cells(table: pd.DataFrame, awaited: Sequence[str]) -> Cells:
    """The head and the rows, with a column for each fit. An `awaited` fit has dots until its
    estimate comes."""
    fits = {
        title: [*map(amount, numbers), "" if np.isnan(deviance) else f"{deviance:.2f}"]
        for title, *numbers, deviance in table.to_numpy()
    }
    truth = {"Truth": fits.pop("Truth")} if "Truth" in fits else {}
    fits = truth | fits | {title: ["…"] * 4 for title in awaited if title not in fits}
    about = "ML minimises the deviance; equal values mean that the starts found the same peak"
    head = {"Parameter": "", **{title: about if title in awaited else "" for title in fits}}
    names = (*PARAMETERS.values(), "Deviance")
    return head, [list(row) for row in zip(names, *fits.values(), strict=True)]
