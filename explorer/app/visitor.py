"""All of one visitor's state, which a link can hold. Nothing here touches a widget."""

from collections.abc import Callable, Mapping
from typing import Any

import param

from explorer.app import links
from explorer.app.jobs.context import JobContext
from explorer.app.lessons import files
from explorer.app.lessons.contents import ContentsStore
from explorer.app.links import Link
from explorer.app.pages.compare.store import CompareStore
from explorer.app.pages.definiteness.store import DefinitenessStore
from explorer.app.pages.dnorm.store import DNormStore
from explorer.app.pages.frk.store import FixedRankStore
from explorer.app.pages.hand_fit.store import HandFitStore
from explorer.app.pages.map.store import MapStore
from explorer.app.pages.near_singular.store import NearSingularStore
from explorer.app.pages.sparse.store import SparseStore
from explorer.app.pages.weights.store import WeightsStore
from explorer.app.state.config import ServerConfig
from explorer.app.state.data_store import DataStore
from explorer.methods import DEFAULT_METHOD
from explorer.methods.method import Method

MAP, LEARN = "map", "learn"
_STORES: dict[str, Callable[[Any], Any]] = {
    MAP: lambda v: MapStore(v.data, v.config.method),
    "compare": lambda v: CompareStore(v.data, v.store(MAP)),
    "frk": lambda v: FixedRankStore(v.data),
    "dnorm": lambda v: DNormStore(v.data, v.store(MAP)),
    "definiteness": lambda v: DefinitenessStore(v.data),
    "singular": lambda v: NearSingularStore(v.data),
    "sparse": lambda v: SparseStore(v.data),
    "weights": lambda v: WeightsStore(v.data),
    "variogram": lambda v: HandFitStore(v.data),
    LEARN: lambda v: ContentsStore(v.context, v.lessons),
}
_VISITOR_KEYS = ("v", "page", "lesson", "step", "present", "theme")


class Visitor(param.Parameterized):
    """The stores of all pages, and which page is shown. Learn shows its contents or, `in_lesson`,
    the page that the step uses."""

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
        self.in_lesson = False
        self._stores: dict[str, Any] = {}
        self._working = ""
        self.data.param.watch(self._chose, ["chose", "progress"])
        self.data.param.watch(self._remark, "remarks")
        self.param.watch(self._chose, ["present", "dark"])

    @property
    def step(self) -> files.Step | None:
        return self.lessons[self.lesson].steps[self.number - 1] if self.in_lesson else None

    @property
    def shown(self) -> str:
        """The page whose figures are on screen."""
        return self.step.page if self.step else self.page

    def store(self, page: str) -> Any:
        """A page's store, which is made when it is first asked for."""
        if page not in self._stores:
            self._stores[page] = store = _STORES[page](self)
            store.param.watch(self._chose, ["chose", "progress", "uses_data"])
        return self._stores[page]

    def link(self) -> dict[str, str]:
        """The choices that differ from a first visit or, in a lesson, from its step."""
        texts = self.data.state()
        for page, store in self._stores.items():
            prefix = "" if page == MAP else f"{page}."
            texts |= {prefix + name: text for name, text in store.state().items()}
        own = {} if self.page == MAP else {"page": self.page}
        if self.step is not None:
            own |= {"lesson": self.lesson, "step": str(self.number)}
            usual, used = self.step.choices, self._pages_of(self.step)
            texts = dict.fromkeys(usual, "") | texts
            texts = {n: t for n, t in texts.items() if t != usual.get(n) and _page_of(n) in used}
        if self.present:
            own["present"] = "1"
        if self.dark:
            own["theme"] = "dark"
        return own | texts | {"v": links.VERSION} if own or texts else {}

    def follow(self, texts: Mapping[str, str]) -> None:
        """Take up a link. All that it does not name goes back to its start."""
        link = Link({name: text for name, text in texts.items() if name in _VISITOR_KEYS})
        link.choice("v", {links.VERSION: None}, None)
        # The mode comes first, since its watchers look at the page that is still on screen.
        self.present = link.switch("present")
        self.dark = link.choice("theme", {"dark": True, "default": False, "light": False}, False)
        pages = {page: page for page in _STORES}
        self.page = link.choice("page", pages, LEARN if texts.get("lesson") else MAP)
        self.lesson = link.choice("lesson", {name: name for name in self.lessons}, self.lesson)
        count = len(self.lessons[self.lesson].steps)
        self.number = link.choice("step", {str(k + 1): k + 1 for k in range(count)}, 1)
        known = (texts.get("lesson") or self.lesson) == self.lesson
        self.number = self.number if known else 1
        named = bool(texts.get("lesson") or texts.get("step"))
        self.in_lesson = self.page == LEARN and known and named
        rest = {name: text for name, text in texts.items() if name not in _VISITOR_KEYS}
        rest = (self.step.choices if self.step else {}) | rest
        choices = Link(rest, link.problems, shared=self.config.limits.shared)
        self._apply(choices, {MAP, *self._stores, *map(_page_of, rest)})

    def turn(self, page: str) -> None:
        """Go to a page. Learn opens on its contents."""
        self.page, self.in_lesson = page, False
        if page == LEARN:
            self._apply(Link({}), set())
        else:
            self._show()

    def show_on_map(self, method: Method) -> None:
        """Go to the Map page, with this method."""
        self.store(MAP).choice.use(method)
        self.turn(MAP)

    def teach(self, lesson: str, number: int = 1) -> None:
        """Go to a step, which sets the controls of its page."""
        self.page, self.lesson, self.number, self.in_lesson = LEARN, lesson, number, True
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
        """The pages whose choices a step sets. The data count as the Map page's."""
        pages = {step.page, *map(_page_of, step.choices)}
        return pages | {MAP} if step.page == "compare" else pages

    def _apply(self, link: Link, pages: set[str]) -> None:
        self._pause()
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
        if self.page == LEARN:  # Faulty lesson files are reported once.
            link.problems += self._faults
            self._faults = []
        self.problems = list(link.problems)
        self._show()

    def _pause(self) -> None:
        if self._working:
            self.store(self._working).show(False)
        self._working = ""

    def _show(self) -> None:
        if self.step is None:
            self.store(MAP).start = self.config.method
        else:
            self.store(LEARN).left_at = self.lesson, self.number
        # What a click on the map brings up is shown beside the variogram.
        figures = self.step.figures if self.step else ()
        self.store(MAP).takes_clicks = not figures or "variogram" in figures
        if self._working != self.shown:
            self._pause()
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
