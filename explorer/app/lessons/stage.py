"""What a step with `figures` shows in place of its page: those figures, large, and their words."""

from typing import Any

from explorer.app.lessons.files import Step
from explorer.app.pages.registry import Page, figures_of
from explorer.app.pages.status import status_line
from explorer.app.pages.weights.page import Board
from explorer.app.ui.canvas import Drawing
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import column, controls_in, fill, toolbar
from explorer.core.wording import listed, quoted
from explorer.io.resources import ASSETS

_STYLE = (ASSETS / "stage.css").read_text(encoding="utf-8")
_WIDE = 1.8
_HINT = "Hover over a figure for its values."
# As high as the window under the header, so that the finding is in sight whatever its length.
_WINDOW = {"height": "calc(100dvh - 76px)", "min-height": "440px", "flex": "none"}
_REST = {"flex": "1 1 0", "min-height": "0", "container-type": "size"}


class Stage:
    """It borrows the figures, which their page goes on painting. A figure can stand in only one
    place, so that page must be out of the document meanwhile."""

    def __init__(self) -> None:
        self._look = Text(css_classes=["look"], margin=(2, 10, 6, 10))
        self._finding = Text(css_classes=["finding"], announced=True, margin=(6, 10, 2, 10))
        # With room for two lines, a changing number seldom resizes the figures.
        self._finding.styles = {"min-height": "calc(2.9em + 10px)"}
        self._strip = toolbar()
        self._figures = column(css_classes=["figures"], stylesheets=[_STYLE])
        self._room = column(self._figures, styles=_REST)
        parts = (self._strip, self._look, self._room, self._finding)
        self.layout = column(*parts, margin=(2, 8, 0, 8), styles=_WINDOW, visible=False)
        self._statuses: dict[str, tuple[Text, Any]] = {}
        self._idle = _HINT, "aside"

    def show(self, step: Step, page: Page) -> None:
        """Show a step's figures, and those of its controls that the page has over its figures."""
        store, figures, controls = page.store, figures_of(page), controls_in(page.main)
        keeps = step.page == "map"
        if step.page not in self._statuses:
            self._statuses[step.page] = status_line(
                store, idle=lambda: self._idle, kept=lambda: keeps and bool(store.scene)
            )
        status, refresh = self._statuses[step.page]
        self._idle = _lacking(step, page) or (getattr(page, "hint", _HINT), "aside")
        refresh()
        named = dict.fromkeys([step.move, *step.also])
        fill(self._strip, [*(controls[name] for name in named if name in controls), status])
        shown = [figures[name] for name in step.figures if name in figures]
        fill(self._figures, shown)
        shapes = "-".join("wide" if _is_wide(figure) else "even" for figure in shown)
        self._figures.css_classes = ["figures", shapes] if shown else ["figures"]
        # After a refusal the figures are those of other choices. The Map page says so instead.
        self._room.visible = self._finding.visible = keeps or not store.error
        self.layout.visible = True

    def say(self, look: str, finding: str) -> None:
        self._look.say(look, "look" if look else "")
        self._finding.say(finding, "verdict" if finding else "")

    def clear(self) -> None:
        """Give back all that was borrowed."""
        fill(self._strip, [])
        fill(self._figures, [])
        self.say("", "")
        self.layout.visible = False


def _is_wide(figure: Any) -> bool:
    """Whether it is the board of points, or a map much wider than it is high."""
    if isinstance(figure, Drawing) and (view := figure.frame.get("view")):
        west, south, east, north = view["home"]
        return bool((east - west) * view["aspect"] > _WIDE * (north - south))
    return isinstance(figure, Board)


def _lacking(step: Step, page: Page) -> tuple[str, str] | None:
    """Tell the author of a lesson of a figure that the step's link does not draw."""
    if not (page.store.shown and page.store.finished):
        return None
    drawn = [name for name, figure in figures_of(page).items() if getattr(figure, "frame", True)]
    for name in step.figures:
        if name not in drawn:
            return f"This step has no figure {quoted(name)}; it has {listed(drawn, 30)}.", "problem"
    return None
