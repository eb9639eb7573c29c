"""One visitor's points, and the weights that follow from them."""

from collections.abc import Iterator, Sequence
from functools import partial
from string import ascii_uppercase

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
# The points in the order of their letters, with None for each that was removed.
Points = tuple[Place | None, ...]
WEIGHTS, LETTERS = "Weights", ascii_uppercase
_REMOVED = "-"
_POINTS: Points = tuple(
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
    """A point is x, y and its value, which it keeps when it is moved. It also keeps its letter,
    which no later point takes over, since a lesson's text names points by their letters."""

    views = (WEIGHTS,)

    points = param.Parameter(_POINTS)
    target = param.Parameter(_TARGET)
    placed = param.Event(doc="The points have changed, and not by a drag.")

    def __init__(self, data: DataStore) -> None:
        self.model = CovarianceSettings()
        super().__init__(data, self.model)
        self._given: tuple[Points, Place] = (_POINTS, _TARGET)
        self.param.watch(self.advance, ["points", "target"])

    @property
    def lettered(self) -> dict[str, Place]:
        """The points that are there, by their letters."""
        return {letter: p for letter, p in zip(LETTERS, self.points, strict=False) if p}

    def move_target(self, x: float, y: float) -> None:
        self.target = _inside(x, y)

    def move(self, letter: str, x: float, y: float) -> None:
        if point := self.lettered.get(letter):
            self.points = self._with(letter, (*_inside(x, y), point[2]))

    def add(self, x: float, y: float) -> None:
        """Add a point under the next letter. After Z it takes the last one that is free, which
        is past any that a step can start with."""
        if len(self.lettered) < MOST_POINTS:
            unused = LETTERS[len(self.points) :]
            letter = unused[0] if unused else max(set(LETTERS) - set(self.lettered))
            place = _inside(x, y)
            self.param.update(points=self._with(letter, (*place, measure(*place))), placed=True)

    def add_where_needed(self) -> None:
        """Add a point where the error is largest, away from the very edge."""
        if "weighed" in self.results:
            errors, edge = self.results["weighed"].errors, 4
            inner = errors[edge:-edge, edge:-edge]
            row, column = np.add(np.unravel_index(inner.argmax(), inner.shape), edge + 0.5)
            self.add(FIELD.width * column / errors.shape[1], FIELD.height * row / len(errors))

    def remove(self, letter: str) -> None:
        """Remove a point, unless it is the last."""
        if letter in self.lettered and len(self.lettered) > 1:
            self.param.update(points=self._with(letter, None), placed=True)

    def reset(self) -> None:
        """Put the points where the link or the lesson had them."""
        self.param.update(points=self._given[0], target=self._given[1], placed=True)

    def state(self) -> dict[str, str]:
        moved = {"points": _text(self.points)} if self.points != _POINTS else {}
        moved |= {"target": _text([self.target])} if self.target != _TARGET else {}
        return super().state() | moved

    def follow(self, link: Link) -> None:
        points = link.take("points", _points, _POINTS)
        self._given = (
            points,
            link.take("target", lambda text: _places(2, 1, items(text))[0], _TARGET),
        )
        super().follow(link)
        self.reset()

    def _with(self, letter: str, point: Place | None) -> Points:
        index = LETTERS.index(letter)
        return (*self.points[:index], point, *self.points[index + 1 :])

    def _missing(self) -> Iterator[LabJob]:
        model, self.results = self.model, {}
        points = np.array(list(self.lettered.values()), float)
        given = (points, np.array(self.target), Shape.named(model.covariance))
        work = partial(weigh, *given, model.range, model.nugget)
        key = (self.points, self.target, repr(model))
        for job in self._need("weighed", key, "Kriging", work):
            # It is not worth caching: no other visitor will drag a point to the same place.
            yield job._replace(key=None)


def _inside(x: float, y: float) -> Place:
    x, y = np.clip([x, y], FIELD[:2], FIELD[2:]).round(2).tolist()
    return x, y


def _text(places: Sequence[Place | None]) -> str:
    return "~".join(",".join(f"{value:g}" for value in p) if p else _REMOVED for p in places)


def _points(text: str) -> Points:
    texts = items(text)
    if len(texts) > len(LETTERS):
        raise InputError(f"it must be 1 to {MOST_POINTS} times x,y,value")
    places = iter(_places(3, MOST_POINTS, [item for item in texts if item != _REMOVED]))
    return tuple(None if item == _REMOVED else next(places) for item in texts)


def _places(size: int, most: int, texts: Sequence[str]) -> tuple[Place, ...]:
    places = tuple(tuple(map(number, item.split(","))) for item in texts)
    if not 0 < len(places) <= most or any(len(place) != size for place in places):
        raise InputError(
            "it must be x,y" if most == 1 else f"it must be 1 to {most} times x,y,value"
        )
    if any(np.any(np.abs(np.subtract(_inside(*p[:2]), p[:2])) > 0.01) for p in places):
        raise InputError(f"x must be from 0 to {FIELD.east:g}, and y from 0 to {FIELD.north:g}")
    if any(abs(place[-1]) > 1e6 for place in places):
        raise InputError("a value must be under a million")
    return places
