"""A covariate of classes, such as soil types, as columns of the trend."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted


class Classes(NamedTuple):
    """The `labels` in a `column`. Each but the first has an indicator: 1 in its rows, else 0."""

    column: str
    labels: tuple[str, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        """The indicators' names."""
        return tuple(f"{self.column}={label}" for label in self.labels[1:])

    def indicators(self, cells: Iterable[object]) -> Floats:
        """(n, terms) for these cells. A class that the data lack is refused."""
        labels = pd.Index([label_of(cell) for cell in cells], dtype=object)
        numbers = pd.Index(self.labels, dtype=object).get_indexer(labels)
        if len(unknown := np.flatnonzero(numbers < 0)):
            raise InputError(
                f"Site {unknown[0] + 1:,} has {quoted(labels[unknown[0]])} in "
                f"{quoted(self.column)}, and the data have only "
                f"{listed(map(quoted, self.labels))}; give it one of those."
            )
        return np.asarray(np.eye(len(self.labels))[numbers, 1:], np.float64)

    def cells(self, indicators: Floats) -> list[str]:
        """The inverse of `indicators`."""
        return [self.labels[k] for k in (indicators @ np.arange(1, len(self.labels))).astype(int)]


def label_of(cell: object) -> str:
    """'Clay' and 'clay ' are one class. A blank cell gives the empty text."""
    return "" if pd.isna(np.array(cell)).all() else " ".join(str(cell).split()).lower()
