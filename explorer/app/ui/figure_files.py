"""A figure on the screen as a file to save: its picture, or its numbers."""

import asyncio
import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
from panel.custom import JSComponent

from explorer.app.jobs.turns import behind_the_event_loop
from explorer.app.links import slug
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import unmarked
from explorer.export.formats.tables import as_csv
from explorer.plots.chart import Chart
from explorer.plots.maps import Map
from explorer.plots.style import DARK, LIGHT

SUFFIXES = (".svg", ".pdf", ".csv")
_LONGEST_NAME = 60
# Matplotlib draws one figure at a time in any case.
_worker = ThreadPoolExecutor(1, "saving", behind_the_event_loop)


class Savable(JSComponent):
    """A component with the button of `assets/figure-tools.js`, which saves its `figure`."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.figure: Chart | Map | None = None
        self._saving = False

    def _take(self, message: Any) -> None:
        """Act on any other message from the browser."""
        raise NotImplementedError

    def _handle_msg(self, message: Any) -> None:
        if "save" not in message:
            self._take(message)
        elif self.figure is None:
            self._send_msg({"problem": "There is nothing to save yet."})
        elif not self._saving:
            self._saving = True
            pn.state.execute(partial(self._save, self.figure, message))

    async def _save(self, figure: Chart | Map, message: dict[str, Any]) -> None:
        try:
            self._send_msg(await answer(figure, message["save"], message.get("zoom")))
        finally:
            self._saving = False


async def answer(figure: Chart | Map, suffix: str, zoom: Sequence[float] | None) -> dict[str, Any]:
    """The file's `name` and `content`, or else the `problem`. `zoom` is the part of a map that is
    on the screen, if that is not all of it."""
    try:
        loop = asyncio.get_running_loop()
        content = await loop.run_in_executor(_worker, content_of, figure, suffix, zoom)
    except InputError as problem:
        return {"problem": str(problem)}
    except Exception:
        logging.getLogger(__name__).exception("A figure could not be saved")
        return {"problem": "That failed through a fault of this program; see the server's log."}
    name = slug(unmarked(figure.title))[:_LONGEST_NAME].rstrip("-") or "figure"
    return {"name": name + suffix, "content": content}


def content_of(figure: Chart | Map, suffix: str, zoom: Sequence[float] | None = None) -> bytes:
    """The first picture takes seconds, to load its libraries."""
    from explorer.plots.outlets import numbers, saving

    if suffix not in SUFFIXES:
        raise InputError("A figure is saved as SVG, PDF or CSV.")
    if zoom is not None and isinstance(figure, Map):
        figure = replace(figure, bounds=_within(Bounds(*map(float, zoom)), figure.extent))
    if suffix == ".csv":
        return as_csv(numbers.table(figure)).encode()
    return saving.encoded(_for_white_paper(figure), suffix)


def _within(view: Bounds, whole: Bounds) -> Bounds:
    part = Bounds(*map(max, view[:2], whole[:2]), *map(min, view[2:], whole[2:]))
    if not (all(map(math.isfinite, part)) and part.width > 0 and part.height > 0):
        raise InputError("None of this map is in view; move it back first.")
    return part


def _for_white_paper(figure: Chart | Map) -> Chart | Map:
    """What is drawn in a dark page's ink would not show."""

    def inked(value: Any) -> Any:
        return LIGHT.ink if isinstance(value, str) and value == DARK.ink else value

    if isinstance(figure, Chart):
        return replace(figure, series=[replace(s, colour=inked(s.colour)) for s in figure.series])
    layers = [
        layer | {"look": {name: inked(value) for name, value in layer["look"].items()}}
        for layer in figure.layers
    ]
    return replace(figure, layers=layers)
