"""The free parameters of nested structures, as a vector that does not depend on units."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.nested import Component, Covariance
from explorer.fitting import priors
from explorer.fitting.scoring import Optimum, Parameters
from explorer.fitting.structure import Form
from explorer.solvers.sample import Sample

LEAST_RATIO = 0.02
_LEAST_ROW_RATIO, _MOST_ROW_RATIO = 0.002, 0.5
_STRETCH = -np.log(LEAST_RATIO)


@dataclass(frozen=True, eq=False)
class NestedParameters(Parameters[Covariance]):
    """Logarithms of sills and nugget over the data's variance, of ranges over their span, and of
    smoothness. Free anisotropy is −log(ratio)·(cos 2α, sin 2α), which is smooth where it vanishes,
    and then the range that varies is the geometric mean of the two."""

    sample: Sample
    forms: tuple[Form, ...]
    nugget: float | None
    smoothest: float = 5.0
    longest: float = 3.0

    @property
    def slots(self) -> list[tuple[int, str]]:
        """For each entry, its component (−1 for the nugget) and what it stands for."""
        slots: list[tuple[int, str]] = []
        for k, form in enumerate(self.forms):
            names = [n for n in ("sill", "range", "smoothness") if getattr(form, n) is None]
            if form.angle is None and form.ratio is None:
                names += ["axial", "diagonal"]
            else:
                names += [n for n in ("angle", "ratio") if getattr(form, n) is None]
            slots += [(k, name) for name in names]
        if self.nugget is None:
            slots.append((-1, "nugget"))
        return slots

    @property
    def bounds(self) -> Floats:
        shortest = self.sample.typical_spacing / self.sample.frame.span / 30
        limits: dict[str, Any] = {
            "sill": np.log([1e-8, 1e6]),
            "range": np.log([shortest, self.longest]),
            "smoothness": np.log([0.25, self.smoothest]),
            "axial": [-_STRETCH, _STRETCH],
            "diagonal": [-_STRETCH, _STRETCH],
            "angle": [-np.inf, np.inf],
            "ratio": [-_STRETCH, 0],
            "nugget": np.log([1e-9, 1e2]),
        }
        of_rows = limits | {"ratio": np.log([_LEAST_ROW_RATIO, _MOST_ROW_RATIO])}
        each = [(of_rows if self.forms[k].row_error else limits)[name] for k, name in self.slots]
        return np.reshape(each, (-1, 2)).T

    def vector(self, covariance: Covariance) -> Floats:
        sample, entries = self.sample, []
        for k, name in self.slots:
            c = covariance.components[k]
            stretch, turn = -np.log(c.ratio), np.radians(2 * c.angle)
            mean_range = c.range * (np.sqrt(c.ratio) if self.forms[k].ratio is None else 1)
            entries.append(
                {
                    "sill": np.log(max(c.sill / sample.variance, 1e-30)),
                    "range": np.log(mean_range / sample.frame.span),
                    "smoothness": np.log(c.smoothness),
                    "axial": stretch * np.cos(turn),
                    "diagonal": stretch * np.sin(turn),
                    "angle": turn,
                    "ratio": -stretch,
                    "nugget": np.log(max(covariance.nugget / sample.variance, 1e-30)),
                }[name]
            )
        return np.clip(entries, *self.bounds)

    def covariance(self, vector: Floats) -> Covariance:
        entries = dict(zip(self.slots, vector.tolist(), strict=True))
        components = tuple(
            self._component(form, {name: v for (owner, name), v in entries.items() if owner == k})
            for k, form in enumerate(self.forms)
        )
        if self.nugget is not None:
            return Covariance(components, self.nugget)
        return Covariance(components, self.sample.variance * float(np.exp(entries[-1, "nugget"])))

    def deviations(self, covariance: Covariance) -> Floats:
        return priors.deviations(covariance, self.sample, self.forms, self.nugget is None)

    def at_bounds(self, vector: Floats) -> list[tuple[int, str, bool]]:
        """The slots whose entries lie on a bound, each with whether it is the upper one."""
        low, high = self.bounds
        return [
            (*slot, bool(vector[j] >= high[j]))
            for j, slot in enumerate(self.slots)
            if not low[j] < vector[j] < high[j]
        ]

    def _component(self, form: Form, free: dict[str, float]) -> Component:
        def value(fixed: float | None, name: str, unit: float) -> float:
            return unit * float(np.exp(free[name])) if fixed is None else fixed

        if "axial" in free:
            axial, diagonal = free["axial"], free["diagonal"]
            ratio = float(np.exp(-np.hypot(axial, diagonal)))
            # With no stretch, the signs of the two zeros must not give an angle.
            angle = float(np.degrees(np.arctan2(diagonal, axial)) / 2 % 180) if ratio < 1 else 0.0
        else:
            ratio = value(form.ratio, "ratio", 1.0)
            angle = float(np.degrees(free["angle"]) / 2 % 180) if form.angle is None else form.angle
        span = self.sample.frame.span / (ratio**0.5 if form.ratio is None else 1)
        return Component(
            form.family,
            value(form.sill, "sill", self.sample.variance),
            value(form.range, "range", span),
            value(form.smoothness, "smoothness", 1.0),
            angle,
            ratio,
            on_track=form.on_track,
        )


NestedOptimum = Optimum[Covariance, NestedParameters]
