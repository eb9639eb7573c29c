"""A user's data, cut down to the size of a study."""

from dataclasses import replace

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.notes import Note


def sample_of(data: Observations, count: int, seed: int) -> Observations:
    """At most `count` rows, as plain values at points."""
    rows = data.sample_rows(len(data))[np.random.default_rng(seed).permutation(len(data))[:count]]
    few = data.take(np.sort(rows))
    names = replace(data.names, error=None, covariates=())
    plain = Observations(few.sites, few.values[:, 0], data.geometry, names=names)
    if count >= len(data):
        return plain
    text = f"Using {count:,} of the {len(data):,} rows, at random."
    return plain.noted(Note("study_sample", text))
