"""What covariates do for a model: their coefficients, and their gain on held-out data."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from explorer.core.data.observations import Observations
from explorer.core.data.transform import Transform
from explorer.core.errors import InputError
from explorer.core.runtime.progress import prefixed
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method
from explorer.studies.comparison import affordable_folds, enter
from explorer.studies.splits import Split

# Up to this many rows, each of several covariates is also left out by itself.
_EACH_UP_TO = 3_000


class Coefficient(NamedTuple):
    """One term of a `covariate`, per unit of it. For a class, the term is the difference of the
    class `label` from the class `against`.

    The `estimate` is None if the term was left out of the trend, and the `error` also if the method
    gives none.
    """

    covariate: str
    estimate: float | None
    error: float | None
    label: str = ""
    against: str = ""


@dataclass(frozen=True)
class CovariateEffects:
    """The coefficients are on the scale of the `transform`.

    `errors` has the held-out RMSE, on the user's scale, for each set of covariates that was tried.
    All had the same rows and the same split, which `held_out` describes. If there are none,
    `refusal` says why.
    """

    covariates: tuple[str, ...]
    coefficients: tuple[Coefficient, ...]
    transform: Transform
    errors: dict[frozenset[str], float]
    held_out: str = ""
    refusal: str = ""


def covariates_of(data: Observations) -> dict[str, tuple[str, ...]]:
    """Each covariate's terms: its own name, or those of its classes."""
    owners = {term: classes.column for classes in data.names.classes for term in classes.terms}
    found: dict[str, tuple[str, ...]] = {}
    for term in data.names.covariates:
        name = owners.get(term, term)
        found[name] = (*found.get(name, ()), term)
    return found


def with_only(data: Observations, covariates: Collection[str]) -> Observations:
    """The same rows, with only these of their covariates."""
    terms = [t for name, own in covariates_of(data).items() if name in covariates for t in own]
    places = [data.names.covariates.index(term) for term in terms]
    classes = tuple(each for each in data.names.classes if each.column in covariates)
    return replace(
        data,
        covariates=data.covariates[:, places] if places and data.covariates is not None else None,
        names=replace(data.names, covariates=tuple(terms), classes=classes),
        rasters=tuple(raster for raster in data.rasters if raster.name in covariates),
    )


def covariate_effects(data: Observations, method: Method) -> CovariateEffects:
    """Fit with all covariates. Validate with all of them, with none, with those that have rasters
    and, if the data are few, without each in turn."""
    if not method.can(Capability.COVARIATES):
        raise InputError(f"{method.title} takes no covariates; choose another method.")
    names, model = tuple(covariates_of(data)), method.fit(data)
    coefficients = _coefficients(data, model.summary().figures)
    everything = frozenset(names)
    trials = [frozenset[str](), everything, frozenset(raster.name for raster in data.rasters)]
    if len(data) <= _EACH_UP_TO:
        trials += [everything - {name} for name in names]
    split, errors, held_out = Split(folds=affordable_folds(data)), {}, ""
    for used in dict.fromkeys(trials):
        with prefixed(f"With {len(used)} of {len(names)}"):
            entry = enter(with_only(data, used), method, split)
        if entry.validation is None:
            return CovariateEffects(names, coefficients, model.transform, {}, "", entry.refusal)
        errors[used], held_out = entry.validation.scores["rmse"], entry.validation.held_out
    return CovariateEffects(names, coefficients, model.transform, errors, held_out)


def _coefficients(data: Observations, figures: dict[str, Any]) -> tuple[Coefficient, ...]:
    slopes, errors = figures.get("slopes", {}), figures.get("slope_errors", {})
    classes = {each.column: each for each in data.names.classes}
    found = []
    for name, terms in covariates_of(data).items():
        for k, term in enumerate(terms):
            estimate, error = (numbers.get(term, [None])[0] for numbers in (slopes, errors))
            labels = (
                (classes[name].labels[k + 1], classes[name].labels[0]) if name in classes else ()
            )
            found.append(Coefficient(name, estimate, error, *labels))
    return tuple(found)
