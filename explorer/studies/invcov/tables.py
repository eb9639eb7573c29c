"""Tables 1 and 2: how far InvCov's eigenvalues are from the true ones."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.covariance.shape import Shape
from explorer.methods.invcov.operators import invcov
from explorer.methods.invcov.problem import Rank
from explorer.methods.invcov.sites import Sites
from explorer.studies.invcov.monte_carlo import SETTING
from explorer.studies.invcov.survey import square_grid

COVARIANCES = ("exponential", "gaussian", "matern32")
PRACTICAL_RANGES = (0.5, 1.0, 1.5)
COUNTS = (9, 10, 11)
_SIDE = 21


def table(
    number: str,
    covariances: Sequence[str] = COVARIANCES,
    practical_ranges: Sequence[float] = PRACTICAL_RANGES,
    ranks: Sequence[Rank] = tuple(map(Rank, COUNTS)),
) -> pd.DataFrame:
    """On a 21 × 21 grid of the unit square. Table "1" is the RMSE of 1/λ against d over the N that
    are kept, and "2" is 1 − 1/(d₁λ₁). Eigenvalues alone need no care over ties."""
    rows = []
    for name, practical, rank in product(covariances, practical_ranges, ranks):
        shape = Shape.named(name)
        sites = Sites(square_grid(_SIDE), shape, ("grid", _SIDE))
        true = sites.pairs(practical / shape.practical, rank.count).values[: rank.count]
        if len(true) < rank.count:
            raise InputError(
                f"The {name} covariance with the practical range {practical:g} has only "
                f"{len(true)} eigenvalues above rounding; ask for fewer."
            )
        count, projection = rank.within(len(true))
        estimated = 1 / invcov(true, projection)[0]
        entry = ("rmse", np.sqrt(np.mean((estimated - true) ** 2)))
        if number == "2":
            entry = ("largest_eigenvalue", 1 - estimated[0] / true[0])
        rows.append((number, name, practical, count, projection, "", "InvCov", *entry))
    return pd.DataFrame(rows, columns=["table", *SETTING, "method", "quantity", "value"])
