"""An error that the readings of one row or leg share, as a harvester's and an aircraft's do.

Taken for part of the field, it draws hairlines along the rows, and steep slopes where two legs
disagree. It is fitted as a further structure, and then counted as noise. One form of it follows
each track, however they bend and cross. The other needs no tracks to be joined, which uneven sites
may not allow: it is long along the rows' bearing, and shorter across than the gap between them.
"""

import itertools
from dataclasses import replace

import numpy as np

from explorer.covariance.nested import Component, Covariance
from explorer.fitting.structure import Form
from explorer.fitting.tracks.chains import chains_of
from explorer.fitting.tracks.detection import tracks_of
from explorer.fitting.tracks.odd_tracks import odd_tracks
from explorer.solvers.sample import Sample

# Kriging averages over less than the field's range: about as far as this power of its correlation.
_FOOTPRINT = 2


def forms_for(sample: Sample) -> dict[str, Form]:
    """The structures to try, by name, if the sites lie on several tracks."""
    tracks, forms = tracks_of(sample), dict[str, Form]()
    if tracks is None or not tracks.several:
        return forms
    error = Form("matern", smoothness=None, row_error=True)
    if chains_of(sample) is not None:
        forms["track errors"] = replace(error, on_track=True)
    if tracks.bearing is not None:
        forms["row errors"] = replace(error, angle=tracks.bearing, ratio=None)
    return forms


def starts(sample: Sample, form: Form, fitted: Covariance) -> list[Covariance]:
    """First guesses from a model with one structure, which may itself be the error."""
    tracks, (only,), guesses = tracks_of(sample), fitted.components, []
    assert tracks is not None
    total = min(only.sill, sample.variance)
    broad = replace(only, range=sample.frame.span / 10, smoothness=0.75)
    for field, share, gaps in itertools.product((only, broad), (0.15, 0.6), (2.5, 12.5)):
        length = min(gaps * tracks.gap, sample.frame.span)
        error = Component("matern", share * total, length, 0.75, tracks.bearing or 0.0)
        if not form.on_track:
            error = replace(error, ratio=min(tracks.gap / 4 / length, 1.0))
        guesses.append(Covariance((replace(field, sill=(1 - share) * total), error), fitted.nugget))
    return guesses


def leaves_nothing(sample: Sample, fitted: Covariance) -> bool:
    """Whether all that a few parallel tracks show was put down to their errors, the last of the
    `fitted` structures. They are too far apart to have shown a field if there were one."""
    tracks, (*field, error) = tracks_of(sample), fitted.components
    if tracks is None or tracks.bearing is None or tracks.gap < sample.frame.span / 12:
        return False
    return sum(c.sill for c in field) < 0.1 * error.sill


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
    error = covariance.row_error
    if error is None or covariance.sill == 0 or (tracks := tracks_of(sample)) is None:
        return sample
    frame, turn = replace(sample.frame, pole=None), np.radians(error.angle)
    lags = np.arange(0, sample.frame.span / 2, tracks.step)[:20_000]
    along = np.zeros((len(lags), len(frame.axes)))
    along[:, :2] = np.outer(lags, [np.sin(turn), np.cos(turn)])
    shared = replace(error, on_track=False).kernel(frame).paired(along, np.zeros(1))
    alike = covariance.kernel(frame).paired(along, np.zeros(1))
    sharing = 2 * float(shared @ (alike / covariance.sill) ** _FOOTPRINT) / error.sill - 1
    odd = odd_tracks(sample, covariance)
    stated = sample.stated + sharing * (error.sill if odd is None else odd.variances)
    return sample.changed(covariance, stated=stated, odd_tracks=odd and odd.rows)
