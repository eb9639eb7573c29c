"""Work a lesson's step as a pupil can, through its own widgets and with no browser."""

from functools import partial

import panel_material_ui as mui

from explorer.app.lessons.texts import StepTexts
from explorer.app.pages import registry
from explorer.app.rehearsal import Rehearsal
from explorer.app.ui.sliders import Slider
from explorer.app.ui.widgets import controls_in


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

    @property
    def page(self):
        return self._pages[self.visitor.shown]

    def open(self, lesson, number):
        self.visitor.teach(lesson, number)
        return self.words()

    def words(self):
        """The step's words, once all work has ended."""
        self._rehearsal.settle()
        return StepTexts().fill(self.visitor.step, self.page.store)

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


def _slide(widget, place):
    widget._handle_msg({"moved": widget.scale["texts"][place]})
    widget._handle_msg({"released": True})
