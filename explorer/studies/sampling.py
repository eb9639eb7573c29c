"""A user's data, cut down to the size of a study."""

from dataclasses import replace

import numpy as np

from explorer.core.data.observations import Observations


def sample_of(data: Observations, count: int, seed: int) -> Observations:
    """At most `count` rows, as plain values at points."""
    rows = data.sample_rows(len(data))[np.random.default_rng(seed).permutation(len(data))[:count]]
    few = data.take(np.sort(rows))
    notes = [f"Using {count:,} of the {len(data):,} rows, at random."] * (count < len(data))
    names = replace(data.names, error=None, covariates=())
    return Observations(few.sites, few.values[:, 0], data.geometry, names=names, notes=(*notes,))
