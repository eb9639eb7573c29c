"""Choose a covariance model by penalised likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from explorer.core.correlation import practical_range
from explorer.core.covariance import Component, Covariance
from explorer.methods.kriging.parameters import Form, Parameters
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.scoring import Objective, Optimum, maximise

# Measured fields are seldom smoother, and a fit that says so extrapolates too boldly.
_SMOOTHEST = 2.5
_FEWEST_FOR_STRUCTURE, _FEWEST_FOR_CHOICE = 4, 25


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


def select(sample: Sample, objective: Objective, terms: int, nugget: float | None) -> Choice:
    """Grow the model a feature at a time, and keep each that pays for its parameters at Schwarz's
    price of ½ log(terms) each."""
    price = np.log(terms * sample.realisations) / 2
    # Few points can seldom prove a structure, yet ignoring one costs more than assuming one.
    discount = max(2 * price - len(sample) / 30, 0)
    tried: dict[str, Optimum] = {}

    def worth(optimum: Optimum) -> float:
        # That price holds for many points. With few, refinements fit chance too easily.
        count = len(optimum.vector)
        return float(optimum.value - price * count - 40 / terms * max(count - 3, 0))

    def attempt(name: str, forms: tuple[Form, ...], guesses: list[Covariance]) -> Optimum:
        parameters = Parameters(sample, forms, nugget, _SMOOTHEST, longest=1.0)
        tried[name] = maximise(objective, parameters, guesses, max(terms / 20_000, 0.01))
        return max(tried.values(), key=lambda o: worth(o) + discount * (o.covariance.sill > 0))

    plain, free = (Form("exponential"),), (Form("matern", smoothness=None),)
    if nugget is None:
        nothing = (Form("exponential", sill=0.0, range=sample.frame.span / 10),)
        best = attempt("no structure", nothing, starts(sample, nothing)[1:2])
    if nugget is not None or len(sample) >= _FEWEST_FOR_STRUCTURE + len(sample.trend.names):
        best = attempt("exponential", plain, starts(sample, plain))
    if len(sample) >= _FEWEST_FOR_CHOICE:
        rough = tried["exponential"].covariance
        attempt("Matérn", free, [rough, _with_smoothness(rough, 1.5), *starts(sample, free)])
        single = tried["Matérn"].covariance
        best = attempt("two scales", free * 2, _second_scales(sample, single))
        smoothness = single.components[0].smoothness
        if len(best.parameters.forms) == 1 and smoothness > 1:
            nu = 1.5 if smoothness < 2 else 2.5
            fixed = (Form("matern", smoothness=nu),)
            best = attempt(f"Matérn {2 * nu:.0f}/2", fixed, [_with_smoothness(single, nu)])
        if sample.frame.has_north and best.covariance.sill > 0:
            forms = tuple(replace(form, angle=None, ratio=None) for form in best.parameters.forms)
            best = attempt("anisotropic", forms, [best.covariance])
    candidates = {name: worth(optimum) for name, optimum in tried.items()}
    return Choice(
        best, tuple(candidates.items()), worth(best) < candidates.get("no structure", -np.inf)
    )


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
