"""Work a lesson's step as a pupil can, through its own widgets and with no browser."""

import json
from functools import partial

import panel_material_ui as mui

from explorer.app.lessons.facts import FACTS
from explorer.app.lessons.texts import WAITING, StepTexts
from explorer.app.pages import registry
from explorer.app.rehearsal import Rehearsal
from explorer.app.ui.canvas import Drawing
from explorer.app.ui.sliders import Slider
from explorer.app.ui.widgets import controls_in
from explorer.core.subscripts import unmarked


class Pupil:
    """A visitor with pages."""

    def __init__(self, config):
        self._rehearsal, self._pages = Rehearsal(config), {}
        self.visitor = self._rehearsal.visitor
        self.visitor.param.watch(self._turn, "turned")

    def _turn(self, _):
        visitor = self.visitor
        if (name := visitor.shown) not in self._pages:
            self._pages[name] = registry.make_page(name, visitor.store(name), visitor.show_on_map)
        # The app writes a step's words at once, when no result is known yet.
        if visitor.step.finding:
            assert WAITING in StepTexts().fill(visitor.step, self.page.store).finding

    @property
    def page(self):
        return self._pages[self.visitor.shown]

    def open(self, lesson, number, changes=()):
        self.visitor.follow({"lesson": lesson, "step": str(number), **dict(changes)})
        return self.words()

    def words(self):
        """The step's words, once all work has ended."""
        self._rehearsal.settle()
        return StepTexts().fill(self.visitor.step, self.page.store)

    def facts(self):
        return dict(FACTS[self.visitor.shown].read(self.page.store))

    def labels(self):
        """All that is written on the step's figures and controls."""
        figures, texts = registry.figures_of(self.page), []
        for figure in (figures[name] for name in self.visitor.step.figures):
            if isinstance(figure, Drawing):
                frame = figure.frame
                texts += [frame["title"], frame["subtitle"], *(a["label"] for a in frame["axes"])]
                for layer in (*_layers(figure.images), *_layers(figure.layers)):
                    columns = (layer.get("data", {}).get(name) for name in ("label", "text"))
                    texts += [text for c in columns if isinstance(c, list) for text in c]
                    texts.append(layer.get("bar") or "")
        texts += [getattr(widget, "label", "") for widget in self.controls().values()]
        return [unmarked(text) for text in texts]

    def controls(self):
        """The controls that the step shows, by name."""
        step, found = (
            self.visitor.step,
            controls_in(self.page.sidebar) | controls_in(self.page.main),
        )
        return {name: found[name] for name in (step.move, *step.also) if name in found}

    def actions(self):
        """By name: each slider to either end, each entry of a menu, each switch and each button."""
        return {
            f"{name}: {what}": action
            for name, widget in self.controls().items()
            for what, action in _actions(widget)
        }


def _actions(widget):
    if isinstance(widget, Slider):
        for end, text in zip(("least", "most"), (0, -1), strict=True):
            yield end, partial(_slide, widget, text)
    elif isinstance(widget, mui.Button):
        yield widget.label, partial(widget.param.trigger, "clicks")
    elif isinstance(widget, mui.Switch):
        yield "switch", lambda: widget.param.update(value=not widget.value)
    elif hasattr(widget, "options"):
        for value in widget.values:
            yield value, partial(setattr, widget, "value", value)
    else:
        for part in widget.objects:
            yield from _actions(part)


def _layers(packed):
    return json.loads(packed[4 : 4 + int.from_bytes(packed[:4], "little")])


def _slide(widget, place):
    widget._handle_msg({"moved": widget.scale["texts"][place]})
    widget._handle_msg({"released": True})
