"""The settings that every method has, and the way from them to a model."""

import math
from bisect import bisect
from collections.abc import Hashable
from copy import deepcopy
from typing import ClassVar, Self

import param

from explorer.core.budget import Cost, rounded
from explorer.core.errors import InputError
from explorer.core.geometry import Bounds
from explorer.core.observations import Observations
from explorer.core.settings import Settings
from explorer.core.stream import Source
from explorer.core.transform import Log, Transform
from explorer.methods.base import CELL_BYTES, Model


class Method(Settings):
    """Settings that can be fitted to observations. `key` names it in commands, `title` in pages."""

    key: ClassVar[str]
    title: ClassVar[str]
    # Beyond so many rows a fit takes minutes, and no page starts one unasked.
    quick_up_to: ClassVar[float] = math.inf

    trend = param.Selector(
        default="constant",
        objects=["constant", "linear"],
        label="Trend",
        doc="The mean that the map returns to away from data: a constant, or a sloping plane.",
    )
    transform = param.Selector(
        default="none",
        objects=["none", "log"],
        label="Transform",
        doc="Model the logarithm, for skewed values that cannot be negative.",
    )
    offset = param.Number(
        default=None,
        bounds=(0, None),
        label="Offset",
        doc="Added before the logarithm; by default a small value if there are zeros.",
    )

    def fit(self, observations: Source) -> Model:
        """Fit a model. Changing these settings afterwards does not change it."""
        if isinstance(observations, Observations):
            self.check_memory(len(observations))
        transform = self._transform(observations.sample)
        if isinstance(observations, Observations):
            modelled: Source = transform.apply(observations)
        else:
            modelled = observations.changed(transform.apply)
        return self._fit(modelled).of(observations.sample, transform)

    def sketch(self, observations: Observations, within: Bounds | None) -> Model | None:
        """A rough model to show first, if there is one that takes far less time than `fit`."""
        transform = self._transform(observations)
        model = self._sketch(transform.apply(observations), within)
        return model and model.of(observations, transform)

    def cost(self, rows: int, cells: int = 0, *, streamed: bool = False) -> Cost:
        """Of a fit, and of predicting so many cells band by band."""
        data = Cost(0.6e-6 * rows) if streamed else Cost(0, 0.3e-6 * rows, 130 * rows)
        results = Cost(1e-6 * cells, 1e-6 * cells, CELL_BYTES * min(cells, Model.band_cells))
        return data + self._cost(rows, cells) + results

    def check_memory(self, rows: int) -> None:
        """Refuse a fit that this machine cannot hold, and name one that it can."""
        if (cost := self.cost(rows)).fits():
            return
        most = bisect(range(1, rows), False, key=lambda fewer: not self.cost(fewer).fits())
        raise InputError(
            f"{self.title} of {rows:,} observations takes {cost.shortfall()}; that holds about "
            f"{rounded(0.95 * most):,.0f} of them, and --method frk takes any number from Parquet "
            "or NetCDF."
        )

    @property
    def identity(self) -> Hashable:
        """Equal for methods that give equal models, so that it can key a cache."""
        return repr(self)

    def settled_on(self, data: Observations) -> Self:
        """A copy whose transform suits any part of `data`: a zero may fall among the held out."""
        method, transform = deepcopy(self), self._transform(data)
        transform.apply(data)
        method.offset = transform.offset if isinstance(transform, Log) else None
        return method

    def _fit(self, observations: Source) -> Model:
        """Fit to observations that are on the modelled scale."""
        raise NotImplementedError

    def _cost(self, rows: int, cells: int) -> Cost:
        """The method's own part."""
        return Cost(5e-6 * (rows + cells))

    def _sketch(self, observations: Observations, within: Bounds | None) -> Model | None:
        return None

    @staticmethod
    def _at_points(observations: Source) -> Observations:
        """Refuse what only fixed rank kriging takes."""
        if not isinstance(observations, Observations) or observations.footprint is not None:
            what = "footprints" if isinstance(observations, Observations) else "streamed data"
            raise InputError(f"Only frk takes {what}; use --method frk, with its own settings.")
        return observations

    def _transform(self, data: Observations) -> Transform:
        if self.transform == "log":
            return Log.of(data, self.offset)
        if self.offset is not None:
            raise InputError("An offset is added before a logarithm; give --transform log too.")
        return Transform()
