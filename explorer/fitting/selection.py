"""Choose a covariance model by penalised likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from explorer.covariance.correlation import practical_range
from explorer.covariance.nested import Component, Covariance
from explorer.fitting import anisotropy
from explorer.fitting.nested_parameters import Form, Parameters
from explorer.fitting.priors import penalised
from explorer.fitting.scoring import Objective, Optimum, maximise
from explorer.fitting.tracks import row_errors
from explorer.solvers.sample import Sample

# Measured fields are seldom smoother, and a fit that says so extrapolates too boldly.
_SMOOTHEST = 2.5
_FEWEST_FOR_STRUCTURE, _FEWEST_FOR_CHOICE = 4, 25
_MATERNS = {1.0: "Matérn 1", 1.5: "Matérn 3/2", 2.5: "Matérn 5/2"}
# About what the priors take off a structure's worth, and not off that of no structure.
_PRIORS_COST = 0.7
# In prices of a parameter.
_CLEARLY = 1.4


def starts(sample: Sample, forms: tuple[Form, ...]) -> list[Covariance]:
    """First guesses: short and long ranges, with little and much noise."""
    span, spacing, guesses = sample.frame.span, sample.typical_spacing, []
    turning = any(form.angle is None and form.ratio is not None for form in forms)
    for longest in np.geomspace(min(10 * spacing, span / 8), span / 2, 3):
        ranges = np.geomspace(longest, min(3 * spacing, longest / 5), len(forms))[::-1]
        for share in (0.02, 0.5):
            for angle in (0.0, 45.0, 90.0, 135.0) if turning else (0.0,):
                components = tuple(
                    Component(
                        form.family,
                        (1 - share) * sample.variance / len(forms),
                        length / practical_range(form.family, form.smoothness or 0.75),
                        0.75,
                        angle,
                    )
                    for form, length in zip(forms, ranges, strict=True)
                )
                guesses.append(Covariance(components, share * sample.variance))
    return guesses


class Choice(NamedTuple):
    """The best model, and each candidate's penalised likelihood. It is `doubtful` if it has a
    structure that chance alone might have shown."""

    best: Optimum
    candidates: tuple[tuple[str, float], ...]
    doubtful: bool


def select(
    sample: Sample, objective: Objective, terms: int, nugget: float | None, *, rows: bool
) -> Choice:
    """Grow the model a feature at a time, and keep each that pays for its parameters at Schwarz's
    price of ½ log(terms) each. With `rows`, an error that rows of sites share is tried too."""
    price = np.log(terms * sample.realisations) / 2
    # Few points can seldom prove a structure, yet ignoring one costs more than assuming one.
    discount = max(2 * price + _PRIORS_COST - len(sample) / 30, 0)
    # Nor can they show whether a value far above the rest stands for the ground around it.
    discount += 1.5 * price if discount and _has_extreme(sample) else 0.0
    tried: dict[str, Optimum] = {}
    refused: set[str] = set()

    def worth(optimum: Optimum) -> float:
        # Most instruments on tracks have an error that they share, so that pays for its size alone.
        forms, slots = optimum.parameters.forms, optimum.parameters.slots
        free = sum(k >= 0 and forms[k].row_error and name != "sill" for k, name in slots)
        return float(optimum.value - price * (len(slots) - free))

    def leader() -> Optimum:
        allowed = (optimum for name, optimum in tried.items() if name not in refused)
        return max(allowed, key=lambda o: worth(o) + discount * (o.covariance.sill > 0))

    def attempt(name: str, forms: tuple[Form, ...], guesses: list[Covariance]) -> Optimum:
        parameters = Parameters(sample, forms, nugget, _SMOOTHEST, longest=1.0)
        # A likelihood from a sample of the rows is not known to within a unit.
        tolerance = 0.9 if 2 * terms < len(sample) else max(terms / 20_000, 0.01)
        tried[name] = maximise(penalised(objective, parameters), parameters, guesses, tolerance)
        return tried[name]

    def stretch(name: str, round_: Optimum) -> None:
        if not sample.frame.has_north or round_.covariance.sill == 0:
            return
        forms = tuple(
            form if form.row_error else replace(form, angle=None, ratio=None)
            for form in round_.parameters.forms
        )
        found = attempt(name, forms, anisotropy.starts(sample, round_.covariance))
        if leader() is found and not anisotropy.confirmed(
            sample, round_.covariance, found.covariance
        ):
            refused.add(name)

    def share(errors: dict[str, Form], single: Covariance) -> None:
        # A field that runs along the tracks looks much like such an error. To take it for one
        # erases it, so where anisotropy has stood its tests, the error must be clearly likelier.
        rival = leader()
        needed = worth(rival) + (_CLEARLY * price if rival is tried.get("anisotropic") else 0.0)
        fits = [
            attempt(name, (*free, error), row_errors.starts(sample, error, single))
            for name, error in errors.items()
        ]
        likeliest = max(fits, key=worth)
        if worth(likeliest) > worth(tried["two scales"]):
            stretch("anisotropic, with a shared error", likeliest)
        for name, found in tried.items():
            if found.parameters.forms[-1].row_error and (
                worth(found) < needed or row_errors.leaves_nothing(sample, found.covariance)
            ):
                refused.add(name)

    simple, free = (Form("exponential"),), (Form("matern", smoothness=None),)
    if nugget is None:
        nothing = (Form("exponential", sill=0.0, range=sample.frame.span / 10),)
        attempt("no structure", nothing, starts(sample, nothing)[1:2])
    if nugget is not None or len(sample) >= _FEWEST_FOR_STRUCTURE + len(sample.trend.names):
        attempt("exponential", simple, starts(sample, simple))
    if len(sample) >= _FEWEST_FOR_CHOICE:
        rough = tried["exponential"].covariance
        guesses = [rough, _with_smoothness(rough, 1.5), *starts(sample, free)]
        single = attempt("Matérn", free, guesses).covariance
        attempt("two scales", free * 2, _second_scales(sample, single))
        smoothness = single.components[0].smoothness
        if len(leader().parameters.forms) == 1 and smoothness > 0.75:
            nu = 1.0 if smoothness < 1.25 else 1.5 if smoothness < 2 else 2.5
            fixed = (Form("matern", smoothness=nu),)
            attempt(_MATERNS[nu], fixed, [_with_smoothness(single, nu)])
        errors = row_errors.forms_for(sample) if rows and nugget is None else {}
        # A shared error has a free smoothness, so its rival must have one too.
        alone = errors and len(leader().parameters.forms) == 1
        stretch("anisotropic", tried["Matérn"] if alone else leader())
        if errors:
            share(errors, single)
    best, candidates = leader(), {name: worth(optimum) for name, optimum in tried.items()}
    doubtful = worth(best) < candidates.get("no structure", -np.inf)
    return Choice(best, tuple(candidates.items()), doubtful)


def _has_extreme(sample: Sample) -> bool:
    """Whether a value lies further from the mean than in 99 of 100 Gaussian samples, or is
    one of a few above a limit at which all the others sit."""
    if sample.has_stand_ins and sample.untied < len(sample) / 5:
        return True
    values = sample.columns[:, : sample.realisations]
    return bool(np.abs(values).max() > -ndtri(0.005 / values.size) * values.std())


def _with_smoothness(single: Covariance, smoothness: float) -> Covariance:
    (only,) = single.components
    length = only.practical_range / practical_range("matern", smoothness)
    return replace(single, components=(replace(only, range=length, smoothness=smoothness),))


def _second_scales(sample: Sample, single: Covariance) -> list[Covariance]:
    """The fitted structure as the short one of a pair, or as the long one."""
    (only,) = single.components
    rough = Component("matern", sample.variance, max(sample.frame.span / 10, 3 * only.range))
    most = replace(only, sill=0.7 * only.sill, range=0.8 * only.range)
    pairs = [(most, replace(rough, sill=share * rough.sill)) for share in (0.5, 0.1)]
    # Half the sill at a range that keeps the variogram's start.
    half = replace(
        only, sill=only.sill / 2, range=only.range * 0.5 ** (0.5 / min(only.smoothness, 1))
    )
    smooth = Component("matern", sample.variance / 2, only.range, max(only.smoothness, 1.0))
    pairs += [(half, replace(smooth, range=times * only.range)) for times in (4, 15)]
    for length in (sample.typical_spacing, 4 * sample.typical_spacing):
        sill = -only.sill * float(np.expm1(-2 * length / only.range)) / 2
        long = replace(rough, sill=only.sill, range=2 * only.range)
        pairs.append((Component("matern", sill, length, 1.5), long))
    return [Covariance(pair, single.nugget) for pair in pairs]
