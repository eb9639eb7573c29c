"""Observations that are too many to hold, and are read anew for each pass over them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations, concatenate
from explorer.core.geometry.spaces import Sphere
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.parallel import row_slices
from explorer.core.runtime.tasks import Items, Lazily, map_tasks
from explorer.core.wording import counted

# Reads one task's rows, in batches, wherever it is called.
Part = Callable[[], Iterable[Observations]]

PART_ROWS, HELD = 500_000, 200_000


class Stream:
    """Observations that are read piece by piece, as `explorer.stream` returns them.

    `len()` gives their number. Pass the stream to `explorer.fit` with the method `FRK`. Only a
    sample of about 200,000 rows stays in memory.
    """

    def __init__(self, parts: Sequence[Part], count: int, *, held: int = HELD) -> None:
        self.parts, self._count, self._held = parts, count, held

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Stream: {len(self):,} observations in {counted(len(self.parts), 'part')}>"

    @cached_property
    def sample(self) -> Observations:
        """A uniform sample with the bounds of the whole, from one pass. Each row's own numbers
        decide, so neither the rows' order nor their division into parts does."""
        share = self._held / len(self)
        found = [f for part in map_tasks(_draw, share, self.parts, "Sampling") for f in part]
        drawn, others = (concatenate(each) for each in zip(*found, strict=True))
        sample = concatenate([drawn, others.take(_outermost(others))])
        return sample if len(sample) == len(self) else replace(sample, drawn_from=len(self))

    def changed(self, change: Callable[[Observations], Observations]) -> "Stream":
        """With a `change` that treats each row by itself."""
        stream = Stream([partial(_changed, change, part) for part in self.parts], len(self))
        stream.sample = change(self.sample)
        return stream


Source = Observations | Stream


def parts_of(source: Source) -> Items[Part]:
    if isinstance(source, Stream):
        return source.parts
    if len(source) <= PART_ROWS:
        return [partial(list, [source])]
    return Lazily(
        lambda rows: partial(list, [source.take(rows)]), row_slices(len(source), PART_ROWS)
    )


def _changed(change: Callable[[Observations], Observations], part: Part) -> Iterator[Observations]:
    return map(change, part())


def _draw(share: float, part: Part) -> list[tuple[Observations, Observations]]:
    """From each batch, the rows that are drawn and the outermost of the others."""
    found = []
    for batch in part():
        drawn = _uniform_hashes(np.hstack([batch.sites, batch.values[:, :1]])) < share
        others = batch.take(~drawn)
        found.append((batch.take(drawn), others.take(_outermost(others))))
    return found


def _uniform_hashes(rows: Floats) -> Floats:
    """A number in [0, 1) from each row's bits, by the mixing step of SplitMix64."""
    mixed = np.zeros(len(rows), np.uint64)
    for column in rows.view(np.uint64).T:
        mixed += column + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(factor)
    return (mixed >> np.uint64(11)) / 2.0**53


def _outermost(data: Observations) -> Ints:
    """The rows that bound a map, on whichever side of the globe it is cut."""
    axes = list(data.sites.T) if len(data) else []
    if axes and isinstance(data.geometry, Sphere):
        turns = axes[0] / 360
        axes = [turns - np.floor(turns), turns - np.round(turns), axes[1]]
    return np.unique(np.array([f(axis) for axis in axes for f in (np.argmin, np.argmax)], np.int64))
