"""Estimate the free parameters of a covariance, and note what the user should know of the fit."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.notes import Note, without
from explorer.core.wording import amount, counted
from explorer.covariance.nested import Component, Covariance
from explorer.fitting.censoring import Latent
from explorer.fitting.least_squares import variogram_misfit
from explorer.fitting.likelihood import dense_parts, likelihood
from explorer.fitting.nested_parameters import NestedOptimum, NestedParameters
from explorer.fitting.scoring import Objective, maximise
from explorer.fitting.selection import select, starts
from explorer.fitting.structure import Form
from explorer.fitting.tracks import row_errors
from explorer.fitting.vecchia_likelihood import Terms
from explorer.solvers.gls import contrasts
from explorer.solvers.sample import Sample

FIT_NEIGHBOURS = 20
# A value that its neighbours fix to within this share of the sill makes a system nearly singular.
_NEARLY_SINGULAR = 1e-7
_JITTERS = np.logspace(-9, 0, 19)
_DOUBTFUL = Note(
    "weak_evidence",
    "The evidence for the map's pattern is weak: so few data might show this much by chance.",
)
_TOO_SMOOTH = Note(
    "too_smooth",
    "The data are far rougher than this covariance allows, so the map may overshoot and its error "
    "bars are too narrow; try a nugget, a larger sill or a shorter range.",
)
_NO_VARIATION = Note(
    "no_variation", "The values do not vary about their trend, so there is no covariance to fit."
)


@dataclass(frozen=True)
class Estimate:
    """A fitted covariance. `how` names the estimator, or is "given". The nugget includes the
    `jitter`. `candidates` has the penalised likelihood of each model that was compared, and
    `plainer` says that a simpler model has replaced the best of those."""

    covariance: Covariance
    how: str = "given"
    log_likelihood: float | None = None
    candidates: tuple[tuple[str, float], ...] = ()
    jitter: float = 0.0
    notes: tuple[Note, ...] = ()
    plainer: bool = False


@dataclass(frozen=True)
class FitOptions:
    """`forms` is None to have the model chosen, and `nugget` to have it fitted. A `dense` fit ends
    on the exact likelihood; any other, on Vecchia's with this number of `neighbours`. `priors` says
    whether to add those to the likelihood."""

    forms: tuple[Form, ...] | None
    nugget: float | None
    estimator: str
    dense: bool
    neighbours: int = FIT_NEIGHBOURS
    priors: bool = False


def estimate(data: Observations, sample: Sample, options: FitOptions) -> tuple[Sample, Estimate]:
    """Fit what is free. The sample comes back with stand-ins for any censored values."""
    latent = Latent(sample)
    if options.estimator != "wls":
        latent.settle(QuickFit(options.forms, options.nugget))
    found = _fitted(data, latent.sample, options)
    latent.renew(found.covariance)
    return latent.sample, found


class QuickFit:
    """Fits one Matérn, or the given `forms`, roughly and with priors. Each call starts from the
    last."""

    def __init__(self, forms: tuple[Form, ...] | None = None, nugget: float | None = None) -> None:
        self._forms, self._nugget = forms or (Form("matern", smoothness=None),), nugget
        self._last: list[Covariance] = []

    def __call__(self, sample: Sample) -> Covariance:
        parameters = NestedParameters(sample, self._forms, self._nugget, smoothest=2.5, longest=1.0)
        if not parameters.slots:
            return parameters.covariance(np.empty(0))
        objective = likelihood(Terms.of(sample, 15, most=1_500).parts, sample, restricted=True)
        guesses = self._last or starts(sample, self._forms)
        self._last = [
            maximise(parameters.penalised(objective), parameters, guesses, 0.05).covariance
        ]
        return self._last[0]


def _fitted(data: Observations, sample: Sample, options: FitOptions) -> Estimate:
    forms = options.forms or (Form("exponential"),)
    parameters = NestedParameters(sample, forms, options.nugget)
    if not parameters.slots:
        return steadied(sample, Estimate(parameters.covariance(np.empty(0))))
    needed = len(sample.trend.names) + (len(parameters.slots) if options.forms else 1)
    if len(sample) < needed:
        raise InputError(
            f"Fitting this model takes at least {needed} observations, not {len(sample)}; add "
            "data, or give --sill, --range and --nugget."
        )
    if sample.flat and all(form.sill is None for form in forms):
        return unfitted(
            sample, Component("exponential", 0.0, sample.frame.span / 10), options.nugget
        )

    terms, restricted = Terms.of(sample, options.neighbours), options.estimator == "reml"
    objective: Objective[Covariance] = likelihood(terms.parts, sample, restricted=restricted)
    if options.estimator == "wls":
        objective = variogram_misfit(data, sample, directional=any(f.ratio != 1 for f in forms))
    candidates: tuple[tuple[str, float], ...] = ()
    doubtful = False

    def climb(
        objective: Objective[Covariance],
        parameters: NestedParameters,
        guesses: list[Covariance],
        tolerance: float,
    ) -> NestedOptimum:
        goal = parameters.penalised(objective) if options.priors else objective
        return maximise(goal, parameters, guesses, tolerance)

    if options.forms is None:
        # A raster's rows are no tracks, and stated errors leave no noise to be found.
        rows = data.grid is None and data.error is None
        optimum, candidates, doubtful = select(
            sample, objective, len(terms.rows), options.nugget, rows=rows
        )
    else:
        tolerance = 1e-4 if len(terms.rows) == len(sample) else 0.02
        optimum = climb(objective, parameters, starts(sample, forms), tolerance)
    whole = options.dense or len(terms.rows) == len(sample)
    # A row error is only roughly stationary, so the dense likelihood would add nothing to it.
    rough = options.estimator == "wls" or optimum.parameters.forms[-1].row_error
    if options.dense and not rough and optimum.parameters.slots:
        exact = likelihood(partial(dense_parts, sample), sample, restricted=restricted)
        tolerance = 1e-9 if len(sample) <= 2_000 else 0.01
        tolerance = len(sample) / 20_000 if options.priors else tolerance
        polished = climb(exact, optimum.parameters, [optimum.covariance], tolerance)
        optimum = polished if np.isfinite(polished.value) else optimum
    value, notes = None, _notes(optimum, chosen=bool(candidates))
    if whole and not (rough or sample.has_stand_ins):
        value = optimum.value
        if options.priors:
            value += optimum.parameters.penalty(optimum.covariance)
    if doubtful:
        notes += (_DOUBTFUL,)
    covariance = row_errors.set_apart(optimum.covariance, optimum.parameters.forms)
    found = Estimate(covariance, options.estimator, value, candidates, notes=notes)
    return steadied(sample, found)


def unfitted(sample: Sample, component: Component, nugget: float | None) -> Estimate:
    """The estimate for values that do not vary."""
    return Estimate(Covariance((component,), nugget or sample.variance), notes=(_NO_VARIATION,))


def steadied(sample: Sample, found: Estimate) -> Estimate:
    """Add jitter to a nearly singular model: as much as makes the data likeliest.

    The least that lets the factorisation through would leave the map to swing wildly whenever the
    data are rougher than the model.
    """
    covariance = found.covariance
    if covariance.sill + covariance.nugget + sample.stated.max() == 0:
        raise InputError("With no sill and no nugget nothing can vary; give one of them a value.")
    if covariance.row_error or covariance.nugget + sample.stated.min() > 1e-3 * covariance.sill:
        return found
    terms = Terms.of(sample, 30, most=1_500)
    residuals, precisions, *_ = terms.each(covariance)
    if precisions.max() * covariance.sill < 1 / _NEARLY_SINGULAR:
        too_smooth = _mean_square(residuals, sample) > 50
        return replace(found, notes=(*found.notes, _TOO_SMOOTH)) if too_smooth else found
    objective = likelihood(terms.parts, sample, restricted=False)
    levels = np.maximum(_JITTERS * covariance.sill, covariance.nugget)
    values = [objective(replace(covariance, nugget=level), []).value for level in levels]
    return with_jitter(found, float(levels[np.argmax(values)]))


def surprise(sample: Sample, covariance: Covariance) -> float:
    """The mean squared standardised error of predicting values from their neighbours: 1 if the
    covariance suits the data."""
    return _mean_square(Terms.of(sample, 30, most=1_500).each(covariance)[0], sample)


def _mean_square(residuals: Floats, sample: Sample) -> float:
    return float(
        np.mean((residuals @ contrasts(residuals.T @ residuals, sample.realisations)) ** 2)
    )


def with_jitter(found: Estimate, nugget: float) -> Estimate:
    """The estimate with its nugget raised to `nugget`, and a note on that."""
    covariance = found.covariance
    if nugget <= covariance.nugget:
        return found
    jitter = found.jitter + nugget - covariance.nugget
    note = Note(
        "jitter",
        f"The kriging system is nearly singular, so jitter of {amount(jitter)} "
        f"({jitter / covariance.sill:.1g} of the sill) was added to the nugget.",
    )
    notes = (*without(found.notes, "jitter"), note)
    return replace(found, covariance=replace(covariance, nugget=nugget), jitter=jitter, notes=notes)


def _notes(optimum: NestedOptimum, *, chosen: bool) -> tuple[Note, ...]:
    forms, notes = optimum.parameters.forms, []
    several = sum(not form.row_error for form in forms) > 1
    for owner, name, upper in optimum.parameters.at_bounds(optimum.vector):
        # Where the model was chosen, its greatest smoothness is simply one of the choices.
        if forms[owner].row_error or (chosen and name == "smoothness"):
            continue
        whose = f"Structure {owner + 1}'s" if several else "The"
        if name == "range" and upper:
            text = (
                f"{whose} range stopped at its limit: values keep drifting apart across the whole "
                "map. Only the sill over the range is well known."
            )
            notes.append(Note("unbounded_range", text))
        elif name == "sill" and not upper:
            text = f"{whose} sill came out as nothing: the data show no such structure."
            notes.append(Note("zero_sill", text))
        elif name != "nugget" and (name, upper) != ("ratio", True):
            what = "anisotropy" if name in ("axial", "diagonal") else name
            text = f"{whose} {what} stopped at its {'upper' if upper else 'lower'} limit."
            notes.append(Note("parameter_at_limit", text))
    if not optimum.converged:
        text = f"The fit stopped after {counted(optimum.steps, 'step')}, still improving."
        notes.append(Note("fit_unfinished", text))
    return tuple(dict.fromkeys(notes))
