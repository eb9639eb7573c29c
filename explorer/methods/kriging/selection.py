"""Choose a covariance model by penalised likelihood."""

from dataclasses import replace

import numpy as np

from explorer.core.correlation import practical_range
from explorer.core.covariance import Component, Covariance
from explorer.methods.kriging.parameters import Form, Parameters
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.scoring import Objective, Optimum, maximise

# Measured fields are seldom smoother, and a fit that says so extrapolates too boldly.
_SMOOTHEST = 2.5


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


def select(
    sample: Sample, objective: Objective, terms: int, nugget: float | None
) -> tuple[Optimum, tuple[tuple[str, float], ...]]:
    """Grow the model a feature at a time, and keep each that pays for its parameters at Schwarz's
    price of ½ log(terms) each. Returns the best, and each candidate's penalised likelihood."""
    price = np.log(terms * sample.realisations) / 2
    tried: dict[str, Optimum] = {}

    def worth(optimum: Optimum) -> float:
        return float(optimum.value - price * len(optimum.vector))

    def attempt(name: str, forms: tuple[Form, ...], guesses: list[Covariance]) -> Optimum:
        parameters = Parameters(sample, forms, nugget, _SMOOTHEST, longest=1.0)
        if not tried or len(sample) >= 3 * len(parameters.slots):
            tried[name] = maximise(objective, parameters, guesses, max(terms / 20_000, 0.01))
        return max(tried.values(), key=worth)

    if nugget is None:
        nothing = (Form("exponential", sill=0.0, range=sample.frame.span / 10),)
        attempt("no structure", nothing, starts(sample, nothing)[1:2])
    plain, free = (Form("exponential"),), (Form("matern", smoothness=None),)
    if len(sample) < 12:
        best = attempt("exponential", plain, starts(sample, plain))
    else:
        attempt("Matérn", free, starts(sample, free))
        single = tried["Matérn"].covariance
        best = attempt("two scales", free * 2, _second_scales(sample, single))
        if len(best.parameters.forms) == 1:
            nearest = min(
                (0.5, 1.5, 2.5), key=lambda nu: abs(np.log(nu / single.components[0].smoothness))
            )
            name = "exponential" if nearest == 0.5 else f"Matérn {2 * nearest:.0f}/2"
            form = plain[0] if nearest == 0.5 else Form("matern", smoothness=nearest)
            best = attempt(
                name, (form,), [_with_smoothness(single, nearest), *starts(sample, (form,))[::2]]
            )
    if sample.frame.has_north and best.covariance.sill > 0:
        forms = tuple(replace(form, angle=None, ratio=None) for form in best.parameters.forms)
        best = attempt("anisotropic", forms, [best.covariance])
    return best, tuple((name, worth(optimum)) for name, optimum in tried.items())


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
