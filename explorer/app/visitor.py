"""All of one visitor's state, which a link can hold. Nothing here touches a widget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import param

from explorer.app import links
from explorer.app.jobs.latest import JobContext
from explorer.app.jobs.limits import Limits
from explorer.app.lessons import files
from explorer.app.links import Link
from explorer.app.pages.compare.store import CompareStore
from explorer.app.pages.definiteness.store import DefinitenessStore
from explorer.app.pages.dnorm.store import DNormStore
from explorer.app.pages.hand_fit.store import HandFitStore
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.near_singular.store import NearSingularStore
from explorer.app.pages.sparse.store import SparseStore
from explorer.app.pages.weights.store import WeightsStore
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.data_store import DataStore
from explorer.app.state.uploads import Uploads
from explorer.methods import DEFAULT_METHOD
from explorer.methods.method import Method

MAP, LEARN = "map", "learn"
_STORES: dict[str, Callable[[Any], Any]] = {
    MAP: lambda v: MapStore(v.context, v.data, v.config.method),
    "compare": lambda v: CompareStore(v.context, v.data, v.store(MAP)),
    "dnorm": lambda v: DNormStore(v.context, v.data, v.store(MAP)),
    "definiteness": lambda v: DefinitenessStore(v.context, v.data),
    "singular": lambda v: NearSingularStore(v.context, v.data),
    "sparse": lambda v: SparseStore(v.context, v.data),
    "weights": lambda v: WeightsStore(v.context, v.data),
    "variogram": lambda v: HandFitStore(v.context, v.data),
}
_OWN = ("v", "page", "lesson", "step", "present", "theme")


@dataclass(frozen=True)
class ServerConfig:
    """What a server has for every visitor. The Map page starts with the `method`."""

    catalogue: Catalogue
    method: Method = field(default_factory=DEFAULT_METHOD)
    lessons: Path | None = None
    limits: Limits = field(default_factory=Limits)
    uploads: Uploads = field(default_factory=Uploads)


class Visitor(param.Parameterized):
    """Learn is no page of its own: each step of a lesson shows one of the others."""

    present = param.Boolean(False)
    dark = param.Boolean(False)
    problems = param.List(doc="What was wrong with the latest link or step.")
    turned = param.Event(doc="Another page or step is to be shown.")
    chose = param.Event(doc="The link, or a result, may have changed.")

    def __init__(
        self, post: Callable[[Callable[[], None]], object], config: ServerConfig, browser: str = ""
    ) -> None:
        super().__init__()
        self.context, self.config = JobContext(post, config.limits), config
        self.data = DataStore(self.context, config.catalogue, config.uploads, browser)
        self.lessons, self._faults = files.load(config.lessons)
        self.page, self.lesson, self.number = MAP, next(iter(self.lessons)), 1
        self._stores: dict[str, Any] = {}
        self._working = ""
        self.data.param.watch(self._chose, ["chose", "progress"])
        self.data.param.watch(self._remark, "remarks")
        self.param.watch(self._chose, ["present", "dark"])

    @property
    def step(self) -> files.Step | None:
        return self.lessons[self.lesson].steps[self.number - 1] if self.page == LEARN else None

    @property
    def shown(self) -> str:
        """The page whose figures are on screen."""
        return self.step.page if self.step else self.page

    def store(self, page: str) -> Any:
        """Made when it is first asked for."""
        if page not in self._stores:
            self._stores[page] = store = _STORES[page](self)
            store.param.watch(self._chose, ["chose", "progress", "uses_data"])
        return self._stores[page]

    def link(self) -> dict[str, str]:
        """What differs from a first visit; in a lesson, from its step."""
        texts = self.data.state()
        for page, store in self._stores.items():
            texts |= {f"{page}." * (page != MAP) + n: text for n, text in store.state().items()}
        own = {"page": self.page * (self.page != MAP)}
        if self.step is not None:
            own |= {"lesson": self.lesson, "step": str(self.number)}
            usual, used = self.step.choices, self._pages_of(self.step)
            texts = dict.fromkeys(usual, "") | texts
            texts = {n: t for n, t in texts.items() if t != usual.get(n) and _page_of(n) in used}
        own |= {"present": "1" * self.present, "theme": "dark" * self.dark}
        texts = {name: text for name, text in own.items() if text} | texts
        return texts and texts | {"v": links.VERSION}

    def follow(self, texts: Mapping[str, str]) -> None:
        """Start from a link."""
        link = Link({name: text for name, text in texts.items() if name in _OWN})
        link.choice("v", {links.VERSION: None}, None)
        pages = {page: page for page in (*_STORES, LEARN)}
        self.page = link.choice("page", pages, LEARN if texts.get("lesson") else MAP)
        self.lesson = link.choice("lesson", {name: name for name in self.lessons}, self.lesson)
        count = len(self.lessons[self.lesson].steps)
        self.number = link.choice("step", {str(k + 1): k + 1 for k in range(count)}, 1)
        self.number = self.number if texts.get("lesson", self.lesson) == self.lesson else 1
        self.present = link.switch("present")
        self.dark = link.choice("theme", {"dark": True, "default": False, "light": False}, False)
        rest = {name: text for name, text in texts.items() if name not in _OWN}
        rest = (self.step.choices if self.step else {}) | rest
        self._apply(Link(rest, link.problems), {MAP, *map(_page_of, rest)})

    def turn(self, page: str) -> None:
        """Go to a page. Learn takes up the last step again."""
        if page == LEARN:
            self.teach(self.lesson, self.number)
        else:
            self.page = page
            self._show()

    def teach(self, lesson: str, number: int = 1) -> None:
        """Go to a step, which sets the controls of its page."""
        self.page, self.lesson, self.number = LEARN, lesson, number
        assert self.step is not None
        self._apply(Link(self.step.choices), self._pages_of(self.step))

    def neighbour(self, by: int) -> tuple[str, int] | None:
        """The step after this one or before it, which may be another lesson's."""
        steps = [(n, k + 1) for n, lesson in self.lessons.items() for k in range(len(lesson.steps))]
        place = steps.index((self.lesson, self.number)) + by
        return steps[place] if 0 <= place < len(steps) else None

    def close(self) -> None:
        """The visitor has left."""
        self.context.close()

    def _pages_of(self, step: files.Step) -> set[str]:
        """Those that a step sets. The data count as the Map page's."""
        pages = {step.page, *map(_page_of, step.choices)}
        return pages | {MAP} if step.page == "compare" else pages

    def _apply(self, link: Link, pages: set[str]) -> None:
        self._rest()
        if MAP in pages:
            # A lesson's texts hold whatever the server was started with.
            self.store(MAP).start = DEFAULT_METHOD() if self.step else self.config.method
            self.data.follow(link)
        for page in (page for page in _STORES if page in pages):
            part = link if page == MAP else link.part(page)
            self.store(page).follow(part)
            if part is not link:
                part.refuse_the_rest()
        link.refuse_the_rest()
        self.problems = [*link.problems, *self._faults * (self.page == LEARN)]
        self._faults = self._faults * (self.page != LEARN)
        self._show()

    def _rest(self) -> None:
        if self._working:
            self.store(self._working).show(False)
        self._working = ""

    def _show(self) -> None:
        if self.step is None:
            self.store(MAP).start = self.config.method
        if self._working != self.shown:
            self._rest()
        self.param.trigger("turned")
        if not self._working:
            self._working = self.shown
            self.store(self.shown).show(True)
        self._chose()

    def _remark(self, event: Any) -> None:
        self.problems = [*self.problems, *event.new]

    def _chose(self, *_: object) -> None:
        self.param.trigger("chose")


def _page_of(name: str) -> str:
    page, dot, _ = name.partition(".")
    return page if dot and page in _STORES else MAP
