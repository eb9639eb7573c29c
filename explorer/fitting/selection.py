"""Choose a covariance model by penalised likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from explorer.covariance.correlation import practical_range
from explorer.covariance.nested import Component, Covariance
from explorer.fitting import anisotropy
from explorer.fitting.nested_parameters import NestedOptimum, NestedParameters
from explorer.fitting.scoring import Objective, maximise
from explorer.fitting.structure import Form
from explorer.fitting.tracks import row_errors
from explorer.solvers.sample import Sample

# Measured fields are seldom smoother, and a fit that says so extrapolates too boldly.
_SMOOTHEST = 2.5
_FEWEST_FOR_STRUCTURE, _FEWEST_FOR_CHOICE = 4, 25
_MATERNS = {1.0: "Matérn 1", 1.5: "Matérn 3/2", 2.5: "Matérn 5/2"}
_MATERN = Form("matern", smoothness=None)
# Roughly the penalty that the priors put on a model with a structure, and not on one without.
_PRIORS_COST = 0.7
# One model is clearly likelier than another if it leads by this many times a parameter's price.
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


class Selection(NamedTuple):
    """The best model, and each candidate's penalised likelihood. It is `doubtful` if it has a
    structure that chance alone might have shown."""

    best: NestedOptimum
    candidates: tuple[tuple[str, float], ...]
    doubtful: bool


def select(
    sample: Sample,
    objective: Objective[Covariance],
    terms: int,
    nugget: float | None,
    *,
    rows: bool,
) -> Selection:
    """Grow the model a feature at a time, and keep each that pays for its parameters at Schwarz's
    price of ½ log(terms) each. With `rows`, an error that rows of sites share is tried too."""
    search, simple = _Search(sample, objective, terms, nugget), (Form("exponential"),)
    if nugget is None:
        nothing = (Form("exponential", sill=0.0, range=sample.frame.span / 10),)
        search.attempt("no structure", nothing, starts(sample, nothing)[1:2])
    if nugget is not None or len(sample) >= _FEWEST_FOR_STRUCTURE + len(sample.trend.names):
        search.attempt("exponential", simple, starts(sample, simple))
    if len(sample) >= _FEWEST_FOR_CHOICE:
        matern = search.try_materns()
        errors = row_errors.forms_for(sample) if rows and nugget is None else {}
        # A shared error has a free smoothness, so its rival must have one too.
        single = errors and len(search.leader().parameters.forms) == 1
        search.try_anisotropy("anisotropic", matern if single else search.leader())
        if errors:
            search.try_shared_errors(errors, matern.covariance)
    best = search.leader()
    candidates = {name: search.worth(optimum) for name, optimum in search.tried.items()}
    doubtful = search.worth(best) < candidates.get("no structure", -np.inf)
    return Selection(best, tuple(candidates.items()), doubtful)


class _Search:
    """The models that have been tried, by name."""

    def __init__(
        self, sample: Sample, objective: Objective[Covariance], terms: int, nugget: float | None
    ) -> None:
        self._sample, self._objective, self._nugget = sample, objective, nugget
        self._price = np.log(terms * sample.realisations) / 2
        # A likelihood from a sample of the rows is not known to within a unit.
        self._tolerance = 0.9 if 2 * terms < len(sample) else max(terms / 20_000, 0.01)
        # Few points can seldom prove a structure, yet ignoring one costs more than assuming one.
        self._discount = max(2 * self._price + _PRIORS_COST - len(sample) / 30, 0)
        # Nor can they show whether a value far above the rest stands for the ground around it.
        if self._discount and _has_extreme(sample):
            self._discount += 1.5 * self._price
        self.tried: dict[str, NestedOptimum] = {}
        self._refused: set[str] = set()

    def worth(self, optimum: NestedOptimum) -> float:
        """The penalised likelihood. Most instruments on tracks have a shared error, so of its
        parameters only the sill is charged for."""
        forms, slots = optimum.parameters.forms, optimum.parameters.slots
        charged = [k for k, name in slots if name in ("nugget", "sill") or not forms[k].row_error]
        return float(optimum.value - self._price * len(charged))

    def leader(self) -> NestedOptimum:
        """The best model so far."""

        def merit(optimum: NestedOptimum) -> float:
            return self.worth(optimum) + (self._discount if optimum.covariance.sill > 0 else 0.0)

        return max((o for name, o in self.tried.items() if name not in self._refused), key=merit)

    def attempt(
        self, name: str, forms: tuple[Form, ...], guesses: list[Covariance]
    ) -> NestedOptimum:
        """Fit one candidate."""
        parameters = NestedParameters(self._sample, forms, self._nugget, _SMOOTHEST, longest=1.0)
        objective = parameters.penalised(self._objective)
        self.tried[name] = maximise(objective, parameters, guesses, self._tolerance)
        return self.tried[name]

    def try_materns(self) -> NestedOptimum:
        """Try a free smoothness, two scales, and the nearest usual smoothness. Return the first."""
        rough = self.tried["exponential"].covariance
        guesses = [rough, _with_smoothness(rough, 1.5), *starts(self._sample, (_MATERN,))]
        matern = self.attempt("Matérn", (_MATERN,), guesses)
        single = matern.covariance
        self.attempt("two scales", (_MATERN, _MATERN), _second_scales(self._sample, single))
        if len(self.leader().parameters.forms) == 1 and single.smoothness > 0.75:
            nu = 1.0 if single.smoothness < 1.25 else 1.5 if single.smoothness < 2 else 2.5
            fixed = (Form("matern", smoothness=nu),)
            self.attempt(_MATERNS[nu], fixed, [_with_smoothness(single, nu)])
        return matern

    def try_anisotropy(self, name: str, isotropic: NestedOptimum) -> None:
        """Free the axes of a model. If it then leads, the anisotropy must be confirmed."""
        sample, before = self._sample, isotropic.covariance
        if not sample.frame.has_north or before.sill == 0:
            return
        forms = tuple(
            form if form.row_error else replace(form, angle=None, ratio=None)
            for form in isotropic.parameters.forms
        )
        found = self.attempt(name, forms, anisotropy.starts(sample, before))
        if self.leader() is found and not anisotropy.confirmed(sample, before, found.covariance):
            self._refused.add(name)

    def try_shared_errors(self, errors: dict[str, Form], single: Covariance) -> None:
        """Add each of these errors to a Matérn.

        A field that runs along the tracks looks much like such an error, and taking it for one
        erases it. So where anisotropy has been confirmed, the error must be clearly likelier.
        """
        sample, rival = self._sample, self.leader()
        needed = self.worth(rival)
        if rival is self.tried.get("anisotropic"):
            needed += _CLEARLY * self._price
        fits = [
            self.attempt(name, (_MATERN, error), row_errors.starts(sample, error, single))
            for name, error in errors.items()
        ]
        likeliest = max(fits, key=self.worth)
        if self.worth(likeliest) > self.worth(self.tried["two scales"]):
            self.try_anisotropy("anisotropic, with a shared error", likeliest)
        for name, found in self.tried.items():
            if found.parameters.forms[-1].row_error and (
                self.worth(found) < needed or row_errors.leaves_nothing(sample, found.covariance)
            ):
                self._refused.add(name)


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
