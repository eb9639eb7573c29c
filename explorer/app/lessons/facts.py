"""The numbers that a lesson's text can name, read off the stores as they stand."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from explorer.app.pages.compare.store import RIVALS, CompareStore
from explorer.app.pages.definiteness.store import COVERAGE, DefinitenessStore
from explorer.app.pages.dnorm.store import ANATOMY, KRIGING, DNormStore
from explorer.app.pages.frk.store import MAPS, FixedRankStore
from explorer.app.pages.hand_fit.store import HandFitStore
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.near_singular.store import NearSingularStore
from explorer.app.pages.sparse.store import SparseStore
from explorer.app.pages.weights.store import LETTERS, WeightsStore
from explorer.app.ui.flags import without_flags
from explorer.core.wording import amount
from explorer.methods.sps import report
from explorer.plots.style import power_of_ten
from explorer.studies.comparison import Entry
from explorer.studies.hand_fit import TRUTH, Guess
from explorer.studies.sps.sparsity import percent_above
from explorer.studies.weights import MOST_POINTS

Pairs = Iterator[tuple[str, str]]
_CONSTRAINED = "Here a fit had to be forced to stay valid, so E_C shows that and not the norm."
_SCORES = ("rmse", "coverage")


class Facts(NamedTuple):
    """The `names` that a page's lessons may use. `read` yields those known so far, with values."""

    read: Callable[[Any], Pairs]
    names: tuple[str, ...]


def _scores(prefix: str, entry: Entry | None, unit: str) -> Pairs:
    if entry is not None and entry.validation is not None:
        yield f"{prefix}rmse", amount(entry.validation.scores["rmse"], unit)
        yield f"{prefix}coverage", f"{entry.validation.scores['coverage']:.0%}"


def _signed(value: float, digits: int = 2) -> str:
    return f"{value:z.{digits}f}".replace("-", "−")


def _map(store: MapStore) -> Pairs:
    if store.scene is None:
        return
    # After a refusal, the map on screen is not that of the method chosen.
    model, se = store.scene.model, store.scene.se
    data, unit, method = model.measured, model.measured.names.unit, store.method_of[model]
    yield "method", method.title
    yield "rows", f"{len(data):,}"
    yield "matrix", amount(8 * len(data) ** 2 / 1e9, "GB")
    yield "least_error", amount(float(np.nanmin(se)), unit)
    yield "largest_error", amount(float(np.nanmax(se)), unit)
    if functions := store.scene.summary.figures.get("functions"):
        yield "functions", f"{functions:,}"
    if neighbours := getattr(method, "neighbours", None):
        yield "neighbours", f"{neighbours:,}"
    yield from _scores("", store.verdict, unit)
    if store.verdict is not None:
        found, refusal = store.verdict.validation, store.verdict.refusal
        words = f"{found.verdict} {found.warning}" if found else f"There is no verdict. {refusal}"
        yield "verdict", without_flags(words).strip()


def _compare(store: CompareStore) -> Pairs:
    if store.data is not None:
        for key, entry in store.entries.items():
            yield from _scores(f"{key}_", entry, store.data.names.unit)
            if entry.validation is not None:
                yield "held_out", entry.validation.held_out


def _weights(store: WeightsStore) -> Pairs:
    if (found := store.results.get("weighed")) is not None:
        yield from (("prediction", _signed(found.prediction, 1)), ("se", _signed(found.se)))
        yield "points", str(len(found.weights))
        yield "mean", _signed(np.mean(list(store.lettered.values()), axis=0)[2], 1)
        weights = dict(zip(store.lettered, found.weights, strict=True))
        yield "others", _signed(1 - weights.get("A", 0))
        for letter in LETTERS[: len(store.points)]:
            yield letter.lower(), _signed(weights[letter]) if letter in weights else "0 (removed)"


def _variogram(store: HandFitStore) -> Pairs:
    if (puzzle := store.results.get("puzzle")) is None:
        return
    yield "rows", f"{len(puzzle.data):,}"
    yield "variance", amount(float(puzzle.data.values.var()))
    yield "first_dot", amount(puzzle.variogram.classical[0])
    yield "practical_range", amount(3 * store.choices.range, "km")
    guesses = {"": store.choices.guess, "machine_": puzzle.machine, "true_": TRUTH}
    for prefix, guess in guesses.items():
        yield f"{prefix}misfit", f"{guess.misfit(puzzle.variogram):.1%}"
        for name, value in guess._asdict().items():
            yield prefix + name, amount(round(value, 2), "km" if name == "range" else "")


def _fixed_rank(store: FixedRankStore) -> Pairs:
    if (fit := store.results.get(MAPS)) is not None:
        yield "rows", f"{len(fit.maps.data):,}"
        yield from ((name, f"{fit.summary.figures[name]:,}") for name in ("functions", "bins"))


def _definiteness(store: DefinitenessStore) -> Pairs:
    if (case := store.case) is None:
        return
    yield "best", amount(case.problem.least_squares)
    yield "bound", amount(case.problem.bound)
    yield from (("step", str(store.step)), ("steps", str(len(case.trace) - 1)))
    if store.view == COVERAGE:
        for prefix, entry in zip(_RIVALS, store.entries, strict=False):
            yield from _scores(prefix, entry, case.problem.data.names.unit)
    elif (state := store.kriged) is not None:
        yield "sigma2", amount(state.sigma2)
        yield "functions", str(len(state.eigenvalues))
        yield "negative", str(np.sum(state.eigenvalues < 0))
        yield "negative_share", f"{amount(100 * state.negative_share)}%"


def _dnorm(store: DNormStore) -> Pairs:
    setup = store.setup
    yield from (("lambda2", f"{setup.lambda2:,g}"), ("phi", f"{setup.phi:g}"))
    yield from (("sites", f"{setup.size**2:,}"), ("entries", f"{setup.size**4:,}"))
    if (row := store.rows.get((setup.phi, setup.lambda2))) is not None:
        ratios = ((name, getattr(row, name)) for name in _RATIOS)
        yield from ((name, f"{value:#.4g}") for name, value in ratios if np.isfinite(value))
        yield "caveat", _CONSTRAINED if row.binds else ""
    if store.view == ANATOMY and store.anatomy is not None:
        for name, errors in zip("fd", store.anatomy.variance_errors, strict=True):
            yield f"{name}_variance_error", f"{np.abs(errors).max():.3f}"
    if store.view == KRIGING and (found := store.kriged) is not None:
        for name, image in zip(("exact", "f", "d"), (found.exact, *found.fitted), strict=True):
            yield f"{name}_rmse", f"{found.error(image):.3f}"


def _near_singular(store: NearSingularStore) -> Pairs:
    results = store.results
    if "InvCov" not in results:
        return
    survey, model = results["survey"][0], results["InvCov"].model
    yield from (("sites", f"{len(survey.data):,}"), ("eigenvalues", str(model.rank.count)))
    yield from (("start", amount(store.start)), ("estimate", amount(model.phi)))
    yield "nugget", f"{store.choices.nugget:g}"
    if survey.phi:
        yield "true_range", amount(survey.phi)
        yield "practical_range", amount(store.design.practical_range)
    if "now" in results:
        values = results["now"].eigenvalues
        # Beyond that, the number is itself a product of rounding.
        condition = results["now"].condition
        yield "condition", "past 10¹⁵" if condition > 1e15 else power_of_ten(condition)
        yield "usable", f"{np.sum(values > 1e-13 * values[0]):,}"
    if "fitted" in results:
        yield "kept", f"{np.sum(results['fitted'].eigenvalues >= store.choices.nugget):,}"
    for title in ("InvCov", "ML", "Pairwise"):
        if title in results and survey.truth is not None:
            yield f"{title.lower()}_rmse", amount(results[title].true_error(survey))


def _sparse(store: SparseStore) -> Pairs:
    results = store.results
    if "fit" not in results:
        return
    case, found = results["case"], store.estimates()
    yield "sites", f"{len(case.field):,}"
    yield "alpha", amount(report.in_figures(results["fit"].runs)["alpha"])
    yield "realisations", str(case.field.values.shape[1])
    fits = (found["SPS"], case.truth, found.get("Direct fit"), found.get("ML from 1 start"))
    for prefix, fit in zip(_FITS, fits, strict=True):
        if fit is not None:
            numbers = (fit.ranges[0], fit.sill, fit.nugget)
            for name, value in zip(Guess._fields, numbers, strict=True):
                yield prefix + name, amount(value)
    if (anatomy := results.get("anatomy")) is not None:
        links = np.count_nonzero(anatomy.solution.precision) / len(anatomy.rows) - 1
        yield "links", f"{links:.1f}"
        for name in ("covariance", "precision"):
            yield f"{name}_share", f"{amount(percent_above(getattr(anatomy, name))[1])}%"


def _facts(read: Callable[[Any], Pairs], names: str, *further: str) -> Facts:
    return Facts(read, (*names.split(), *further))


def _each(prefixes: Any, names: Any) -> list[str]:
    return [prefix + name for prefix in prefixes for name in names]


_RIVALS = ("published_", "ours_", "default_")
_RATIOS = ("e_kl", "e_2", "e_max", "e_c")
_FITS = ("", "true_", "direct_", "ml_")

FACTS = {
    "map": _facts(
        _map, "rows matrix least_error largest_error functions neighbours method verdict", *_SCORES
    ),
    "compare": _facts(_compare, "held_out", *_each([f"{key}_" for key in RIVALS], _SCORES)),
    "frk": _facts(_fixed_rank, "rows functions bins"),
    "dnorm": _facts(
        _dnorm,
        "lambda2 phi sites entries f_variance_error d_variance_error exact_rmse f_rmse d_rmse",
        "caveat",
        *_RATIOS,
    ),
    "definiteness": _facts(
        _definiteness,
        "best bound step steps sigma2 functions negative negative_share",
        *_each(_RIVALS, _SCORES),
    ),
    "singular": _facts(
        _near_singular,
        "sites eigenvalues start estimate nugget true_range condition usable invcov_rmse ml_rmse "
        "pairwise_rmse practical_range kept",
    ),
    "sparse": _facts(
        _sparse,
        "sites alpha realisations links covariance_share precision_share",
        *_each(_FITS, Guess._fields),
    ),
    "weights": _facts(_weights, "prediction se points mean others", *LETTERS[:MOST_POINTS].lower()),
    "variogram": _facts(
        _variogram,
        "rows variance first_dot practical_range",
        *_each(("", "machine_", "true_"), (*Guess._fields, "misfit")),
    ),
}
