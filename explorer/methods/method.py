"""The settings that every method has, and the way from them to a model."""

import math
from bisect import bisect
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any, ClassVar, Self

import param

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.data.transform import TRANSFORMS, Transform
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost, rounded
from explorer.core.settings import Settings
from explorer.core.wording import quoted
from explorer.covariance.nested import Covariance
from explorer.fitting import transform_choice
from explorer.methods.capabilities import Capability
from explorer.methods.model import CELL_BYTES, Model
from explorer.methods.scale_notes import offer_of_limits, transform_notes


class Method(Settings):
    """Settings that can be fitted to observations. `key` names it in commands, `title` in pages."""

    key: ClassVar[str]
    title: ClassVar[str]
    capabilities: ClassVar[Capability] = Capability.COVARIATES
    # Beyond this many rows a fit takes minutes, and no page starts one unasked.
    quick_up_to: ClassVar[float] = math.inf

    trend = param.Selector(
        default="constant",
        objects=["constant", "linear"],
        label="Trend",
        doc="The mean that the map returns to away from data: a constant, or a sloping plane.",
    )
    transform = param.Selector(
        default="none",
        objects=["auto", "none", "log", "sqrt"],
        label="Transform",
        doc="Model the logarithm or the square root of skewed values; results stay on your scale. "
        "auto chooses, and keeps what is never negative from becoming so.",
    )
    offset = param.Number(
        default=None,
        bounds=(0, None),
        label="Offset",
        doc="Added before the logarithm or the square root. The logarithm takes a small one by "
        "itself if there are zeros.",
    )
    lower_limit = param.Number(
        default=None,
        bounds=(-1e100, 1e100),
        label="Lower limit",
        doc="The least value that the quantity can have. No result goes below it.",
    )
    upper_limit = param.Number(
        default=None,
        bounds=(-1e100, 1e100),
        label="Upper limit",
        doc="The greatest value that it can have, such as 100 for a percentage.",
    )

    # The transform in use, once `settled_on` has fixed it.
    _settled: Transform | None = None

    def can(self, capability: Capability) -> bool:
        """Whether the method can do that, with the settings that it has."""
        return capability in self.capabilities

    def fit(self, observations: Source) -> Model:
        """Fit a model. Changing these settings afterwards does not change it."""
        for axis in observations.sample.names.axes:
            if axis.role != "place" and not self.can(Capability[axis.role.upper()]):
                raise InputError(
                    f"{self.title} has no model for {axis.role}; read the data without "
                    f"{quoted(axis.name)} as an axis."
                )
        if isinstance(observations, Observations):
            self.check_memory(len(observations))
        method = self.settled_on(observations)
        transform, notes = method._transform(observations), method.scale_notes(observations.sample)
        if isinstance(observations, Observations):
            modelled: Source = _modelled(transform, notes, observations)
        else:
            modelled = observations.changed(partial(_modelled, transform, notes))
        model = method._fit(modelled).of(observations.sample, transform)
        model.simulates = self.can(Capability.SIMULATION)
        return model

    def preview(self, observations: Observations, within: Bounds | None) -> Model | None:
        """A rough model to show first, if there is one that takes far less time than `fit`."""
        method = self.settled_on(observations)
        transform, notes = method._transform(observations), method.scale_notes(observations)
        model = method._preview(_modelled(transform, notes, observations), within)
        return model and model.of(observations, transform)

    def cost(self, rows: int, cells: int = 0, *, streamed: bool = False) -> Cost:
        """The cost of a fit, and of predicting this number of cells band by band."""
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

    def copy(self) -> Self:
        """A copy with all that decides the model, and with none of this one's watchers."""
        return self.but()

    @property
    def tuning(self) -> Covariance | None:
        """The covariance that was set by hand, if the method takes one and has been given one."""
        return None

    def tuned(self, covariance: Covariance | Mapping[str, Any] | None) -> Self:
        """A copy that kriges with this covariance. A method without `TUNING` ignores it."""
        return self.but()

    def settled_on(self, source: Source) -> Self:
        """A copy that uses the transform chosen for these data on any part of them too. A part
        might call for another, for instance if the only zero is held out."""
        if self._settled is not None:
            return self
        method = self.copy()
        method._settled = self._transform(source)
        method._settled.check(source.sample.values)
        return method

    def scale_notes(self, data: Observations) -> list[Note]:
        """Notes on the transform and the limits for these data."""
        notes = transform_notes(
            self._transform(data), data, lower_given=self.lower_limit is not None
        )
        return notes + (offer_of_limits(data) if self.upper_limit is None else [])

    def with_transform(self, transform: Transform) -> Self:
        """A copy whose settings spell out a transform that `auto` chose."""
        lower, upper = transform.limits
        implied = transform.name != "none" and lower == 0 and not transform.offset
        if implied and self.lower_limit is None:
            lower = None  # The transform itself stops at 0.
        offset = transform.offset or None
        return self.but(
            transform=transform.name, offset=offset, lower_limit=lower, upper_limit=upper
        )

    def _fit(self, observations: Source) -> Model:
        """Fit to observations that are on the modelled scale."""
        raise NotImplementedError

    def _cost(self, rows: int, cells: int) -> Cost:
        """The part of `cost` that depends on the method."""
        return Cost(5e-6 * (rows + cells))

    def _preview(self, observations: Observations, within: Bounds | None) -> Model | None:
        return None

    @staticmethod
    def _at_points(observations: Source) -> Observations:
        """Refuse what only fixed rank kriging takes."""
        if not isinstance(observations, Observations) or observations.footprint is not None:
            what = "footprints" if isinstance(observations, Observations) else "streamed data"
            raise InputError(f"Only frk takes {what}; use --method frk, with its own settings.")
        return observations

    def _is_on_raw_scale(self) -> bool:
        """Whether a setting is in the units of the values, so that no transform may be chosen."""
        return any(getattr(self, name, None) is not None for name in ("sill", "nugget"))

    def _transform(self, source: Source) -> Transform:
        if self._settled is not None:
            return self._settled
        data, lower, upper = source.sample, self.lower_limit, self.upper_limit
        if self.offset is not None and self.transform in ("auto", "none"):
            raise InputError(
                "An offset is added before a logarithm or a square root; give --transform log or "
                "sqrt too."
            )
        if lower is not None and upper is not None and lower >= upper:
            raise InputError(
                f"The lower limit, {lower:.6g}, must be below the upper limit, {upper:.6g}."
            )
        if self.transform != "auto":
            return TRANSFORMS[self.transform].of(data, self.offset).within(lower, upper)
        # A stream's sample may lack its least value, footprints average on the user's scale, and
        # under a transform several realisations would no longer share their errors.
        whole = isinstance(source, Observations) and data.footprint is None
        if not whole or data.values.shape[1] > 1 or self._is_on_raw_scale():
            return Transform().within(lower, upper)
        return transform_choice.choose(data, lower, upper, linear=self.trend == "linear")


def _modelled(transform: Transform, notes: list[Note], data: Observations) -> Observations:
    return transform.apply(data).noted(*notes)
