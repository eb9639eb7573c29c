"""One visitor's points, and the weights that follow from them."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import param

from explorer.app.links import Link, items, number
from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.core.errors import InputError
from explorer.core.settings import Settings
from explorer.covariance.shape import Shape
from explorer.studies.weights import FIELD, MOST_POINTS, SILL, measure, weigh

Place = tuple[float, ...]
WEIGHTS = "Weights"
_POINTS: tuple[Place, ...] = tuple(
    (x, y, measure(x, y)) for x, y in ((7, 6.5), (14, 7.5), (12, 2.5), (3, 2), (18, 3))
)
_TARGET: Place = (9.0, 5.0)


class CovarianceSettings(Settings):
    """The covariance of the field."""

    range = param.Number(
        3.0,
        bounds=(0.25, 10),
        step=0.25,
        label="Range φ",
        doc="How far apart values stay alike, in km.",
    )
    nugget = param.Number(
        0.0,
        bounds=(0, 50),
        step=1,
        label="Nugget",
        doc=f"The variance of each measurement's noise. That of the field is {SILL:g}.",
    )
    covariance = param.Selector(
        objects={"Exponential": "exponential", "Matérn 3/2": "matern32", "Gaussian": "gaussian"},
        label="Covariance",
        doc="How correlation falls with distance, from the roughest field to the smoothest.",
    )


class WeightsStore(LabStore):
    """A point is x, y and its value, which it keeps when it is moved."""

    views = (WEIGHTS,)

    points = param.Parameter(_POINTS)
    target = param.Parameter(_TARGET)
    placed = param.Event(doc="The points have changed, and not by a drag.")

    def __init__(self, data: DataStore) -> None:
        self.model = CovarianceSettings()
        super().__init__(data, self.model)
        self._given: tuple[tuple[Place, ...], Place] = (_POINTS, _TARGET)
        self.param.watch(self.advance, ["points", "target"])

    def move_target(self, x: float, y: float) -> None:
        self.target = _inside(x, y)

    def move(self, index: int, x: float, y: float) -> None:
        self.points = tuple(
            (*_inside(x, y), point[2]) if k == index else point
            for k, point in enumerate(self.points)
        )

    def add(self, x: float, y: float) -> None:
        if len(self.points) < MOST_POINTS:
            place = _inside(x, y)
            self.param.update(points=(*self.points, (*place, measure(*place))), placed=True)

    def add_where_needed(self) -> None:
        """Add a point where the error is largest, away from the very edge."""
        if "weighed" in self.results:
            errors, edge = self.results["weighed"].errors, 4
            inner = errors[edge:-edge, edge:-edge]
            row, column = np.add(np.unravel_index(inner.argmax(), inner.shape), edge + 0.5)
            self.add(FIELD.width * column / errors.shape[1], FIELD.height * row / len(errors))

    def remove(self, index: int) -> None:
        """Remove a point, unless it is the last."""
        if kept := tuple(point for k, point in enumerate(self.points) if k != index):
            self.param.update(points=kept, placed=True)

    def reset(self) -> None:
        """Put the points where the link or the lesson had them."""
        self.param.update(points=self._given[0], target=self._given[1], placed=True)

    def state(self) -> dict[str, str]:
        moved = {"points": _text(self.points)} if self.points != _POINTS else {}
        moved |= {"target": _text([self.target])} if self.target != _TARGET else {}
        return super().state() | moved

    def follow(self, link: Link) -> None:
        points = link.take("points", partial(_places, 3, MOST_POINTS), _POINTS)
        self._given = points, link.take("target", lambda text: _places(2, 1, text)[0], _TARGET)
        super().follow(link)
        self.reset()

    def _missing(self) -> Iterator[LabJob]:
        model, self.results = self.model, {}
        given = (np.array(self.points, float), np.array(self.target), Shape.named(model.covariance))
        work = partial(weigh, *given, model.range, model.nugget)
        key = (self.points, self.target, repr(model))
        for job in self._need("weighed", key, "Kriging", work):
            # It is not worth caching: no other visitor will drag a point to the same place.
            yield job._replace(key=None)


def _inside(x: float, y: float) -> Place:
    x, y = np.clip([x, y], FIELD[:2], FIELD[2:]).round(2).tolist()
    return x, y


def _text(places: Sequence[Place]) -> str:
    return "~".join(",".join(f"{value:g}" for value in place) for place in places)


def _places(size: int, most: int, text: str) -> tuple[Place, ...]:
    places = tuple(tuple(map(number, item.split(","))) for item in items(text))
    if not 0 < len(places) <= most or any(len(place) != size for place in places):
        raise InputError(
            "it must be x,y" if most == 1 else f"it must be 1 to {most} times x,y,value"
        )
    if any(np.any(np.abs(np.subtract(_inside(*p[:2]), p[:2])) > 0.01) for p in places):
        raise InputError(f"x must be from 0 to {FIELD.east:g}, and y from 0 to {FIELD.north:g}")
    if any(abs(place[-1]) > 1e6 for place in places):
        raise InputError("a value must be under a million")
    return places
