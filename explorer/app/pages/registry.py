"""The pages by name, and what the shell asks of each."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol

from explorer.app.pages.compare.page import ComparePage
from explorer.app.pages.definiteness.page import DefinitenessPage
from explorer.app.pages.dnorm.page import DNormPage
from explorer.app.pages.hand_fit.page import HandFitPage
from explorer.app.pages.map.page import MapPage
from explorer.app.pages.near_singular.page import NearSingularPage
from explorer.app.pages.sparse.page import SparsePage
from explorer.app.pages.weights.page import WeightsPage
from explorer.app.visitor import LEARN, MAP, Visitor
from explorer.methods.method import Method

TABS = {
    "Map": MAP,
    "Compare": "compare",
    "D-norm": "dnorm",
    "Positive definite": "definiteness",
    "Near-singular": "singular",
    "Sparse precision": "sparse",
    "Learn": LEARN,
}
_KINDS: dict[str, Callable[..., Any]] = {
    MAP: MapPage,
    "compare": ComparePage,
    "definiteness": DefinitenessPage,
    "singular": NearSingularPage,
    "sparse": SparsePage,
    "weights": WeightsPage,
    "variogram": HandFitPage,
}


class Page(Protocol):
    """A presentation shows only its `few` controls, and like a lesson hides its `extras` and the
    `guides` over its figures. A lesson also hides the `switches` between views."""

    store: Any
    main: Any
    sidebar: Any
    canvases: Sequence[Any]
    few: Sequence[str]
    extras: Sequence[Any]
    switches: Sequence[Any]
    guides: Sequence[Any]


def made(name: str, visitor: Visitor) -> Page:
    """It must be made before its store does any work."""

    def show_on_map(method: Method) -> None:
        visitor.store(MAP).use(method)
        visitor.turn(MAP)

    kind: Callable[..., Any] = _KINDS.get(name, partial(DNormPage, show_on_map=show_on_map))
    page: Page = kind(visitor.store(name), visitor.data)
    return page


def figure_in(page: Page, name: str) -> Any:
    """By its name in a lesson, or None."""
    return next((canvas.panes[name] for canvas in page.canvases if name in canvas.panes), None)
