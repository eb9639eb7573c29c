"""Predicting a tenth of the rows from the rest: Table 5 and Figure 10, and Table 6."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.progress import prefixed
from explorer.core.runtime.tasks import sent_to
from explorer.methods import FRK, SPS, Vecchia
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies.splits import Split, make_folds
from explorer.studies.sps import separable
from explorer.studies.sps.recovery import SEGMENTATIONS, alpha_for, block_size
from explorer.studies.sps.scenario import Scenario
from explorer.studies.sps.sparsity import Row

TIMES = ("learning_seconds", "prediction_seconds")
_WARM_UP_ROWS, _BLOCK = 1_600, 1_000


def held_out(data: Observations, seed: int) -> tuple[Observations, Observations]:
    """The rows to learn from, and a random tenth of the sites to predict."""
    (held,) = make_folds(data, Split(split="random", holdout=0.1, folds=1, seed=seed)).held
    return data.take(~held), data.take(held)


def table_5(
    sizes: Sequence[int], size: int | None, replicates: int, seed: int, *, unscaled: bool = False
) -> Iterator[Row]:
    """A Gaussian field with the range 4, sill 8 and nugget 4. As in the paper, `mspe` is measured
    from the predictions of the true parameters. The `TIMES` are those of this process's CPU."""
    for n in sizes:
        scenario = Scenario(sites=n, covariance="gaussian", range=4.0, sill=8.0, nugget=4.0)
        found: dict[str, list[dict[str, float]]] = {}
        for replicate in range(replicates):
            with prefixed(f"Table 5, replicate {replicate + 1}"):
                truth = scenario.but(seed=1_000 * seed + replicate)
                known, test = held_out(truth.data(), truth.seed)
                best = separable.kriged(truth, known.sites, known.values[:, 0], test.sites)
                for title, method in _rivals(truth, known, size, unscaled).items():
                    if replicate == 0:
                        # The first use of a method loads its compiled loops.
                        _timed(method, known.thin(_WARM_UP_ROWS), test, best)
                    found.setdefault(title, []).append(_timed(method, known, test, best))
        yield from _summed_up({"sites": n}, found)


def _rivals(
    truth: Scenario, known: Observations, size: int | None, unscaled: bool
) -> dict[str, Method]:
    """The last shows how much of an MSPE is due to the solver, and not to the parameters."""
    each = size or block_size(truth.sites, len(known))
    alpha = alpha_for(each, float(known.values.var()), unscaled=unscaled)
    true = {"range": truth.range, "sill": truth.sill, "nugget": truth.nugget}
    return {
        "SPS-SS": SPS(
            covariance="gaussian", alpha=alpha, segmentation="spatial", segment_size=each
        ),
        "Vecchia": Vecchia(covariance="gaussian"),
        "FRK": FRK(),
        "Vecchia, true parameters": Vecchia(covariance="gaussian", **true),
    }


def _timed(
    method: Method, known: Observations, test: Observations, best: Floats
) -> dict[str, float]:
    with afresh(), sent_to(None):
        began = time.process_time()
        model = method.fit(known)
        fitted = time.process_time()
        predicted = model.predict(test.sites)["prediction"].to_numpy()
        times = (fitted - began, time.process_time() - fitted)
    mspe = float(np.mean((predicted - best) ** 2))
    return _parameters(model) | {"mspe": mspe} | dict(zip(TIMES, times, strict=True))


def table_6(
    data: Observations,
    covariances: Sequence[str],
    size: int | None,
    replicates: int,
    seed: int,
) -> tuple[list[Row], list[Note]]:
    """Each covariance under both segmentations, and by Vecchia. `mspe` is measured from the
    held-out values. Of the notes on SPS's fits, the first of each kind is returned."""
    each, rows, notes = size or _BLOCK, list[Row](), dict[str, Note]()
    splits = [held_out(data, 1_000 * seed + replicate) for replicate in range(replicates)]
    for covariance in covariances:
        methods: dict[str, Method] = {
            title: SPS(covariance=covariance, segmentation=name, segment_size=each)
            for title, name in SEGMENTATIONS.items()
        }
        methods["Vecchia"] = Vecchia(covariance=covariance)
        found: dict[str, list[dict[str, float]]] = {title: [] for title in methods}
        for (k, (known, test)), title in product(enumerate(splits, 1), methods):
            with afresh(), prefixed(f"{title}, {covariance}, replicate {k}"):
                model = methods[title].fit(known)
                table = model.assess(test)
                own = model.summary().notes if title in SEGMENTATIONS else ()
            for note in (note for note in own if note not in data.notes):
                notes.setdefault(note.code, note.about(f"{title}, {covariance}"))
            mspe = float(np.mean((table["prediction"] - table["observed"]) ** 2))
            found[title].append(_parameters(model) | {"mspe": mspe})
        rows += _summed_up({"covariance": covariance, "sites": len(data)}, found)
    return rows, list(notes.values())


def table_6_cost(rows: int, covariances: int, size: int | None, replicates: int) -> Cost:
    """That of SPS's fits, which take most of the time."""
    one = SPS(segment_size=size or _BLOCK).cost(rows - rows // 10, rows // 10)
    fits = len(SEGMENTATIONS) * covariances * replicates
    return Cost(fits * one.shared, fits * one.serial, one.memory)


def _parameters(model: Model) -> dict[str, float]:
    """Those that the model has. A range means nothing without a sill."""
    if not (structures := model.structures()):
        return {}
    first, nugget = structures[0], model.summary().figures["nugget"]
    return {"range": first.range if first.sill else math.nan, "sill": first.sill, "nugget": nugget}


def _summed_up(setting: Row, found: Mapping[str, list[dict[str, float]]]) -> Iterator[Row]:
    for title, replicates in found.items():
        for quantity, values in pd.DataFrame(replicates).items():
            figures = {"quantity": quantity, "value": values.mean(), "sd": values.std(ddof=0)}
            yield setting | {"method": title} | figures
