"""An error that the readings of one row or leg share, as a harvester's and an aircraft's do.

Taken for part of the field, it draws hairlines along the rows. It is fitted as a structure that is
long along the tracks and shorter across than the gap between them, and then counted as noise.
"""

from dataclasses import replace

import numpy as np

from explorer.core.covariance import Component, Covariance
from explorer.methods.kriging.parameters import Form
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.tracks import tracks_of

# Kriging averages over less than the field's range: about as far as this power of its correlation.
_FOOTPRINT = 4


def form_for(sample: Sample) -> Form | None:
    """The structure to try, if the sites lie in parallel rows."""
    tracks = tracks_of(sample)
    if tracks is None or not tracks.several:
        return None
    return Form("matern", smoothness=None, angle=tracks.bearing, ratio=None, row_error=True)


def starts(sample: Sample, fitted: Covariance) -> list[Covariance]:
    """First guesses from a model with one structure, which may itself be the error."""
    tracks, (only,), guesses = tracks_of(sample), fitted.components, []
    assert tracks is not None
    assert tracks.bearing is not None
    broad = replace(only, range=sample.frame.span / 10, smoothness=0.75)
    for field in (only, broad):
        for share in (0.15, 0.6):
            for ratio in (0.02, 0.1):
                across = tracks.gap / 4
                error = Component(
                    "matern", share * only.sill, across / ratio, 0.75, tracks.bearing, ratio
                )
                rest = replace(field, sill=(1 - share) * only.sill)
                guesses.append(Covariance((rest, error), fitted.nugget))
    return guesses


def set_apart(covariance: Covariance, forms: tuple[Form, ...]) -> Covariance:
    """With the last of the fitted structures as the `row_error`, if it is that."""
    if not forms[-1].row_error:
        return covariance
    *field, error = covariance.components
    return Covariance(tuple(field), covariance.nugget, error)


def as_noise(sample: Sample, covariance: Covariance) -> Sample:
    """The sample with the row error among its stated ones.

    Readings that share an error do not average it away. So each gets its variance times the number
    that share it, among those near enough to be averaged: the sum along the row of the error's
    correlation times a power of the field's.
    """
    error, tracks = covariance.row_error, tracks_of(sample)
    if error is None or tracks is None or covariance.sill == 0:
        return sample
    frame, turn = replace(sample.frame, pole=None), np.radians(error.angle)
    lags = np.arange(0, sample.frame.span / 2, tracks.step)[:20_000]
    along = np.zeros((len(lags), len(frame.axes)))
    along[:, :2] = np.outer(lags, [np.sin(turn), np.cos(turn)])
    shared, alike = (
        model.packed(frame).paired(along, np.zeros(1))
        for model in (Covariance((error,), 0.0), covariance)
    )
    variance = 2 * float(shared @ (alike / covariance.sill) ** _FOOTPRINT) - error.sill
    return sample.changed(covariance, stated=sample.stated + variance)
