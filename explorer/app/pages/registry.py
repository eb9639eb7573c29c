"""The pages by name, and what the shell asks of each."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, cast

from explorer.app.pages.compare.page import ComparePage
from explorer.app.pages.definiteness.page import DefinitenessPage
from explorer.app.pages.dnorm.page import DNormPage
from explorer.app.pages.frk.page import FixedRankPage
from explorer.app.pages.hand_fit.page import HandFitPage
from explorer.app.pages.map.page import MapPage
from explorer.app.pages.near_singular.page import NearSingularPage
from explorer.app.pages.sparse.page import SparsePage
from explorer.app.pages.weights.page import WeightsPage
from explorer.methods.method import Method

_KINDS: dict[str, Callable[..., Any]] = {
    "map": MapPage,
    "compare": ComparePage,
    "frk": FixedRankPage,
    "definiteness": DefinitenessPage,
    "singular": NearSingularPage,
    "sparse": SparsePage,
    "weights": WeightsPage,
    "variogram": HandFitPage,
}


class Page(Protocol):
    """A presentation shows only the controls named in `few`. Presentations and lessons hide the
    `extras`, such as downloads, and the `guides` over the figures. Lessons also hide the `switches`
    between views."""

    store: Any
    main: Any
    sidebar: Any
    canvases: Sequence[Any]
    few: Sequence[str]
    extras: Sequence[Any]
    switches: Sequence[Any]
    guides: Sequence[Any]


def make_page(name: str, store: Any, show_on_map: Callable[[Method], None]) -> Page:
    """Make a page before its store does any work, or it would miss the first results."""
    if name == "dnorm":
        return cast(Page, DNormPage(store, show_on_map))
    return cast(Page, _KINDS[name](store))


def figures_of(page: Page) -> dict[str, Any]:
    """The figures that a page has made so far, by the names that lessons use."""
    return {name: pane for canvas in page.canvases[::-1] for name, pane in canvas.panes.items()}
