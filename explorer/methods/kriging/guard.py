"""Check the map of the model that `auto` chose, and fall back on a plainer model if it is bad."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.data.transform import Transform
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.wording import amount
from explorer.fitting.estimation import Estimate
from explorer.fitting.forecasts import Forecasts
from explorer.fitting.structure import Form
from explorer.fitting.tracks import row_errors
from explorer.fitting.tracks.detection import tracks_of
from explorer.methods.kriging import solver_choice
from explorer.methods.kriging.model import KrigingModel
from explorer.solvers.sample import Sample

# A map may leave the data's range by the share `_OVERSHOOT` of it. Skewed data seldom catch the top
# of a peak, so their map may go higher. Beside tracks, even a small overshoot is an artefact.
_OVERSHOOT, _PEAK, _BESIDE_TRACKS = 0.3, 1.0, 0.15
# The root mean squared error may be `_LOSS` times inverse distance's. A larger one is a fault only
# if the difference is also `_SIGNIFICANT` standard errors.
_LOSS, _SIGNIFICANT = 1.15, 2.0
_PROBES, _WHOLE_UP_TO, _DRAWN_FROM = 32, 5_000, 500
# A sample with stand-ins for its censored values, and the covariance fitted to it.
Fit = tuple[Sample, Estimate]


@dataclass(frozen=True)
class Fault:
    """A fault of a `size` up to 1 passes. `words` complete a sentence that starts "The map"."""

    size: float = 0.0
    words: str = ""


def guarded(
    data: Observations,
    observed: Sample,
    transform: Transform,
    fit: Fit,
    refit: Callable[[Form, float | None], Fit],
) -> Fit:
    """The `fit` if it has no fault; else the first plainer one with none, or with the least. The
    `data` are on the modelled scale."""
    if not fit[1].candidates or fit[1].covariance.sill == 0:
        return fit
    best, least = fit, _fault(data, observed, transform, fit)
    first = least
    for name, (form, nugget) in _plainer(observed).items():
        if least.size <= 1:
            break
        sample, found = refit(form, nugget)
        if (fault := _fault(data, observed, transform, (sample, found))).size < 0.9 * least.size:
            note = Note(
                "plainer_model",
                f"The likeliest model's map {first.words}, so a plainer one is used: {name}, the "
                "same in all directions. To choose yourself, give a --covariance.",
            )
            found = replace(found, how=fit[1].how, candidates=fit[1].candidates, plainer=True)
            best, least = _noted((sample, found), note), fault
    if least.size <= 1:
        return best
    text = f"Be careful: this map {least.words}, and no plainer model mends that."
    return _noted(best, Note("doubtful_map", text))


def _plainer(sample: Sample) -> dict[str, tuple[Form, float | None]]:
    """Plainer models by name, each with its nugget if that is fixed.

    The rougher a field and the shorter its range, the less a difference between close sites is
    extrapolated. Beside tracks that disagree, only a short range and a nugget stop that.
    """
    first: dict[str, tuple[Form, float | None]] = {"one exponential": (Form("exponential"), None)}
    if not (tracks := tracks_of(sample)):
        return first | {"one rough Matérn": (Form("matern", smoothness=0.25), None)}
    # They add up to the data's variance, which is then the error away from the tracks.
    short = Form(
        "exponential", sill=0.85 * sample.variance, range=min(tracks.gap, sample.frame.span / 40)
    )
    return first | {"one exponential of short range": (short, 0.15 * sample.variance)}


def _noted(fit: Fit, note: Note) -> Fit:
    return fit[0], replace(fit[1], notes=(*fit[1].notes, note))


def _fault(data: Observations, observed: Sample, transform: Transform, fit: Fit) -> Fault:
    faults = _overshoot(data, transform, fit), _loss(observed, transform, fit)
    return max(faults, key=lambda fault: fault.size)


def _overshoot(data: Observations, transform: Transform, fit: Fit) -> Fault:
    """A trend that the user asked for may rightly leave the data's range."""
    sample, found = fit
    if not data.on_a_surface or len(sample.trend.names) > 1:
        return Fault()
    on_tracks = (tracks := tracks_of(sample)) is not None and tracks.even < _WHOLE_UP_TO
    sample = row_errors.as_noise(sample, found.covariance)
    if len(sample) > _WHOLE_UP_TO:
        sample = sample.take(np.arange(_WHOLE_UP_TO if on_tracks else _DRAWN_FROM))
    found, solver = solver_choice.solved(sample, found, solver_choice.usual_neighbours(len(sample)))
    model = KrigingModel(data, {}, sample, found, solver, None)
    mapped = model._predict(Places(Grid(data.bounds, _PROBES, _PROBES).sites(), data.geometry))
    field = transform.backward(mapped.mean, (mapped.variance + mapped.noise)[:, None])
    low, high = transform.undo(np.array([data.values.min(), data.values.max()])).tolist()
    below = _BESIDE_TRACKS if on_tracks else _OVERSHOOT
    above = below if transform.name == "none" else _PEAK
    beyond, worst = max(
        ((low - field.min()) / below, field.min()), ((field.max() - high) / above, field.max())
    )
    words = f"reaches {amount(worst)} where the data run from {amount(low)} to {amount(high)}"
    return Fault(float(beyond / (high - low)), words)


def _loss(observed: Sample, transform: Transform, fit: Fit) -> Fault:
    """Compare with inverse distance, unless rows share an error: it would gain by copying that."""
    sample, found = fit
    if found.covariance.row_error is not None:
        return Fault()
    forecasts = Forecasts.of(observed, sample, found.covariance, transform)
    ours, theirs = forecasts.squared_errors, (forecasts.baseline - forecasts.values) ** 2
    standard_error = np.std(ours - theirs) / np.sqrt(len(ours))
    if not theirs.any() or np.mean(ours - theirs) <= _SIGNIFICANT * standard_error:
        return Fault()
    ratio = float(np.sqrt(ours.mean() / theirs.mean()))
    words = f"misses held-out values by {ratio:.2g} times as much as inverse distance does"
    return Fault((ratio - 1) / (_LOSS - 1), words)
