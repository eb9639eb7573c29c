"""Named figures that are repainted in place."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.document.models import DocumentModelManager

from explorer.app.ui.figure_files import Savable
from explorer.app.ui.scripts import joined
from explorer.app.ui.viewport import Viewport
from explorer.plots import encoding, style
from explorer.plots.alternative import described
from explorer.plots.chart import Chart
from explorer.plots.maps import Map

FILL: dict[str, Any] = {
    "sizing_mode": "stretch_both",
    "styles": {"min-width": "0", "min-height": "0"},
}
_SCRIPTS = ("subscripts.js", "figure-text.js", "figure-tools.js", "viewport.js", "map-keys.js")
_GRID = joined("grid.css")


@contextmanager
def in_one_update() -> Iterator[None]:
    """Send changes as one message, and search the document for new models once."""
    # Bokeh's freeze would outlast an exception that passed through it, and no new model would work.
    with pn.io.hold(), ExitStack() as stack:
        if document := pn.state.curdoc:
            (freeze := document.models.freeze()).__enter__()
            stack.callback(freeze.__exit__, None, None, None)
        yield


class _Models(DocumentModelManager):
    """Bokeh's own manager walks every model after each update, even if none was added or removed.
    That is a third of the event loop's work."""

    _stale, _roots = True, 0

    def invalidate(self) -> None:
        self._stale = True
        super().invalidate()

    def recompute(self) -> None:
        roots = len(document.roots) if (document := self._document()) else 0
        if self._stale or roots != self._roots:
            self._stale, self._roots = False, roots
            super().recompute()


def skip_needless_searches(document: Any) -> None:
    """Have a document look for new models only after a change that can bring some."""
    document.models.__class__ = _Models


def figure_grid(*cells: Any, rows: int, margin: int) -> Any:
    """A grid of equal cells, as high as the window less `margin` pixels. The height does not depend
    on the text around it, so that a new note resizes no map."""
    shape = {"--rows": rows, "--columns": len(cells) // rows, "--margin": f"{margin}px"}
    styles = {name: str(value) for name, value in shape.items()}
    grid = pn.Column(*cells, styles=styles, stylesheets=[_GRID], sizing_mode="stretch_width")
    # The outer column can be hidden, which the grid's own display style would override.
    measured = {"container-type": "inline-size"}
    return pn.Column(grid, styles=measured, sizing_mode="stretch_width")


# The shell would take a model whose name ends in Figure for one of Bokeh's.
class Drawing(Savable):
    """A map or a chart, to which only the parts that have changed are sent."""

    frame = param.Parameter({})
    images = param.Bytes(encoding.packed([]))
    layers = param.Bytes(encoding.packed([]))
    caption = param.String(doc="What stands under the figure while it is maximised.")
    alternative = param.String(doc="The figure in words, for a screen reader.")
    savable = param.Boolean(True, doc="Whether the figure has a button that saves it.")

    _esm = joined(*_SCRIPTS, "figure.js")
    _stylesheets: ClassVar = [joined("figure.css", "figure-tools.css")]

    def __init__(self, name: str) -> None:
        super().__init__(css_classes=[name], margin=0, **FILL)
        self._hear: Callable[[Any], object] = lambda _: None

    def draw(
        self, figure: Chart | Map, encoded: encoding.Encoded, viewport: Viewport | None = None
    ) -> None:
        frame, images, layers = encoded
        self.figure = figure if self.savable else None
        self.param.update(
            frame=frame,
            images=encoding.packed(images),
            layers=encoding.packed(layers),
            alternative=described(figure),
        )
        if viewport is not None:
            self._hear = viewport.hear

    def on_tap(self, take: Callable[[float, float], object]) -> None:
        """Have a chart pass on the place of each click, as `Axis.place` gives it."""
        self._hear = lambda message: take(*map(float, message["tap"]))

    def follow(self, viewport: Viewport) -> None:
        """Send the viewport's latest move to the browser."""
        if self.frame:
            self.frame = self.frame | {"view": viewport.encoded}

    def _take(self, message: Any) -> None:
        self._hear(message)


class Canvas:
    """A set of named figures. Each appears when it is first drawn."""

    def __init__(self, names: Iterable[str]) -> None:
        self._theme = style.LIGHT
        self.panes = {name: Drawing(name) for name in names}

    def set_theme(self, theme: style.Theme) -> None:
        """Repaint for a light or a dark page, or for other type."""
        if theme != self._theme:
            self._theme = theme
            self.paint()

    def paint(self, *_: object) -> None:
        """Send all figures."""
        raise NotImplementedError

    def _draw_chart(self, name: str, chart: Chart) -> None:
        self.panes[name].draw(chart, encoding.of_chart(name, chart, self._theme))

    def _send_map(self, name: str, picture: Map, viewport: Viewport) -> None:
        encoded = encoding.of_map(name, picture, viewport.encoded, self._theme)
        self.panes[name].draw(picture, encoded, viewport)
