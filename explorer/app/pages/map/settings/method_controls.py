"""The choice of a method, and a control for each of its settings."""

from functools import partial
from typing import Any

import panel_material_ui as mui
import param

from explorer.app.links import as_text
from explorer.app.pages.map.settings import in_use
from explorer.app.pages.map.settings.covariance_controls import CovarianceControls
from explorer.app.pages.map.settings.in_use import InUse
from explorer.app.pages.map.settings.invcov_controls import InvCovControls
from explorer.app.pages.map.settings.sps_controls import SPSControls
from explorer.app.pages.map.store import MapStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import (
    WIDE,
    Menu,
    Mute,
    column,
    control,
    fold,
    has_control,
    number_field,
    option_titles,
    wide_button,
)
from explorer.methods import METHODS
from explorer.methods.capabilities import Capability
from explorer.methods.kriging.method import Kriging
from explorer.methods.method import Method

_FOLDED = {*Method.declared(), *Kriging.declared(), "bins", "damping", "algorithm"}
_FOLDED |= {"solver", "stop", "range_per_axis"}
# Optional numbers with a box, by the setting that the boxes follow.
_BOXES = {
    "transform": ("offset", "lower_limit", "upper_limit"),
    "covariance": ("smoothness",),
    "resolutions": ("bins",),
}
# Settings that a method's own sliders show.
_ON_SLIDERS = {"invcov": ("eigenvalues", "projection", "range"), "sps": ("alpha",)}
# The page has one column of values, and so one realisation.
_NOT_OFFERED = ("mean_of_realisations",)
_ANISOTROPY_DOC = "Whether values stay alike for longer in one direction than across it."


class SettingControls:
    """The widgets of one method's settings: `main`, and `more` for the fold."""

    def __init__(self, method: Method) -> None:
        self.method, self._mute = method, Mute()
        self._used: dict[str, InUse] = {}
        self._menus: dict[str, Menu] = {}
        self._widgets: dict[str, Any] = {}
        tunable = method.can(Capability.TUNING)
        # Without the covariance sliders, the choice of a covariance is a main control.
        folded = _FOLDED if tunable else _FOLDED - {"covariance", "smoothness"}
        for name in method.declared():
            if has_control(method, name) and name not in _NOT_OFFERED:
                self._widgets[name] = self._control(name)
                for box in () if tunable and name == "covariance" else _BOXES.get(name, ()):
                    self._widgets[box] = number_field(method, box, "not set")
        self.main = [widget for name, widget in self._widgets.items() if name not in folded]
        self.more = [widget for name, widget in self._widgets.items() if name in folded]
        shown = (*self._widgets, *_ON_SLIDERS.get(method.key, ()), *_NOT_OFFERED, "angle", "ratio")
        self._unshown = [name for name in method.declared() if name not in shown]
        method.param.watch(self._changed, list(method.declared()))
        self.show({})

    @property
    def held(self) -> list[str]:
        """The settings with no control that a link, a file or a flag has given."""
        return [n for n in self._unshown if getattr(self.method, n) not in (None, (), [])]

    @in_one_update()
    def show(self, used: dict[str, InUse]) -> None:
        """Show the settings, and what the model on screen made of them."""
        self._used = used
        for name, widget in self._widgets.items():
            asked = getattr(self.method, name)
            now = used.get(name, InUse(asked))
            widget.disabled = now.idle
            if name == "anisotropic":
                self._show_anisotropy(used.get(name))
            elif name in self._menus:
                self._show_menu(name, asked, now)
            elif isinstance(widget, mui.Switch):
                label, differs = self.method.param[name].label, now.value != asked and not now.idle
                with self._mute:
                    widget.value = now.value if now.idle else asked
                widget.label = f"{label} (not in use)" if differs else label
            elif isinstance(widget, mui.TextInput):
                label, chose = self.method.param[name].label, now.value not in (None, asked)
                widget.label = f"{label}: {now.value:.6g} in use" if chose else label
            else:
                widget.remark = "" if now.value == asked else f"({now.value:,.10g} in use)"
        self._widgets["offset"].visible = self.method.transform in ("log", "sqrt")
        if "smoothness" in self._widgets:
            self._widgets["smoothness"].visible = self.method.covariance == "matern"

    def _control(self, name: str) -> Any:
        method, declared = self.method, self.method.param[name]
        if name == "anisotropic":
            self._menus[name] = Menu(name, "Anisotropy", _ANISOTROPY_DOC, self._set_anisotropy)
        elif isinstance(declared, param.Selector):
            self._menus[name] = Menu(name, declared.label, declared.doc, partial(self._set, name))
        elif isinstance(declared, param.Boolean):
            look = {"size": "small", "margin": (3, 10, 3, 16), **WIDE}
            switch = mui.Switch(label=declared.label, description=declared.doc, tags=[name], **look)
            self._mute.watch(switch, partial(setattr, method, name))
            return switch
        else:
            return control(method, name)
        return self._menus[name].widget

    def _set(self, name: str, value: Any) -> None:
        changes = {name: value}
        if name == "transform" and value not in ("log", "sqrt"):
            changes["offset"] = None
        if name == "covariance" and value != "matern":
            changes["smoothness"] = None
        self._update(changes)

    def _set_anisotropy(self, choice: str) -> None:
        self._update(in_use.anisotropy_settings(self.method, choice))

    def _update(self, changes: dict[str, Any]) -> None:
        """Picking the setting that stands already takes back what the sliders did to it."""
        if changes.items() <= self.method.chosen().items():
            self.method.param.trigger(next(iter(changes)))
        else:
            self.method.param.update(changes)

    def _changed(self, *_: object) -> None:
        # What is in use is not known again until there is a model of these settings.
        self.show({})

    def _show_menu(self, name: str, asked: Any, used: InUse) -> None:
        values = option_titles(self.method.param[name])
        titles = {value: title for title, value in values.items()}
        selected, other = titles[asked], titles.get(used.value, as_text(used.value))
        if used.value != asked:
            if used.by_sliders:
                selected = f"{other}, by the sliders"
            elif used.idle:
                selected = other
            elif asked in (None, "auto"):
                selected = f"{selected}: {other}"
            else:
                selected = f"{other}, not {selected}"
        self._menus[name].show(values, selected)

    def _show_anisotropy(self, used: InUse | None) -> None:
        choices = [in_use.NONE, in_use.FITTED]
        if self.method.key == "auto":
            choices.insert(0, in_use.AUTOMATIC)
        selected = in_use.anisotropy_asked(self.method)
        if used is not None and used.value != selected:
            if used.by_sliders:
                selected = f"{used.value}, by the sliders"
            else:
                selected = used.value if selected == in_use.NONE else f"{selected}: {used.value}"
        self._menus["anisotropic"].show({choice: choice for choice in choices}, selected)


class MethodControls:
    """The settings' widgets are made anew for each method chosen."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._choice = store, store.choice
        self._method = mui.Select(
            label="Method",
            tags=["method"],
            options={kind.title: key for key, kind in METHODS.items()},
            value=store.choice.method.key,
            size="small",
            margin=(12, 10, 4, 10),
            **WIDE,
        )
        self._method.param.watch(self._choose, "value")
        self._main, self._more = column(), fold("More settings")
        self._held = column()
        sliders = (kind(store).layout for kind in (CovarianceControls, InvCovControls, SPSControls))
        self.layout = column(self._method, self._main, *sliders, self._held, self._more)
        self._show_method()
        store.choice.param.watch(self._show_method, "method")
        store.param.watch(self._show_in_use, ["scene", "error"])

    def _choose(self, event: Any) -> None:
        if event.new != self._choice.method.key:
            self._choice.switch(METHODS[event.new])

    @in_one_update()
    def _show_method(self, *_: object) -> None:
        self._settings = SettingControls(self._choice.method)
        self._method.param.update(value=self._choice.method.key, label="Method")
        self._main.objects, self._more.objects = self._settings.main, self._settings.more
        self._show_held()

    def _show_held(self) -> None:
        method, names = self._choice.method, self._settings.held

        def release() -> None:
            method.param.update({name: method.param[name].default for name in names})
            self._show_held()

        if names:
            words = Text(in_use.held_in_words(method, names), "aside")
            self._held.objects = [words, wide_button("Leave these to the fit", release)]
        elif self._held.objects:
            self._held.objects = []

    @in_one_update()
    def _show_in_use(self, *_: object) -> None:
        store, method = self._store, self._choice.method
        if store.scene is None or (shown := store.method_of.get(store.scene.model)) is None:
            return
        refused = bool(store.error)
        other = refused and shown.key != method.key
        self._method.label = f"Method ({shown.title} is in use)" if other else "Method"
        if shown.key != method.key:
            self._settings.show({})
        elif refused or shown.identity == self._choice.current().identity:
            # After a refusal, the map is still that of the settings before.
            before = {name: InUse(value) for name, value in shown.chosen().items() if refused}
            self._settings.show(before | in_use.in_use(shown, store.scene.summary))
        if bool(self._settings.held) != bool(self._held.objects):
            self._show_held()
