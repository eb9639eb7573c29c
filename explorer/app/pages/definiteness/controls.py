"""The Positive definite page's sidebar."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.definiteness.store import FAILURE, REPAIR, DefinitenessStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.widgets import BUTTON, WIDE, Ladder, bound, control, heading, toggles
from explorer.core.wording import amount
from explorer.methods.frk.published import MARGIN

_OUTLINED = BUTTON | {"variant": "outlined", "margin": 4, **WIDE}


class DefinitenessControls(pn.viewable.Viewer):
    """Only the controls that bear on the view are shown."""

    def __init__(self, store: DefinitenessStore) -> None:
        super().__init__()
        self._store = store
        choices = store.choices
        self._noise = Ladder(
            choices.param.sigma2, partial(setattr, choices, "sigma2"), lambda: None
        )
        self._step = Ladder(
            choices.param.step, lambda step: setattr(choices, "step", int(step)), lambda: None
        )
        self._moves = [
            mui.Button(label=label, on_click=partial(self._move, by), **_OUTLINED)
            for label, by in (("Undo cut", -1), ("Next cut", 1))
        ]
        self._jumps = [
            mui.Button(label=label, on_click=partial(self._jump, repaired), **_OUTLINED)
            for label, repaired in (("Best fit", False), ("Just valid", True))
        ]
        self._own = {
            view: pn.Column(
                heading(title),
                slider.widget,
                pn.Row(*buttons, tags=[tag], margin=(0, 6), **WIDE),
                **WIDE,
            )
            for view, title, slider, buttons, tag in (
                (FAILURE, "Fit", self._noise, self._jumps, "jumps"),
                (REPAIR, "Iteration", self._step, self._moves, "moves"),
            )
        }
        source = toggles({"Demonstration": False, "My data": True}, **WIDE)
        bound(source, choices, "own_data")
        shown = store.demonstration
        self._simulated = pn.Column(*(control(shown, name) for name in shown.declared()), **WIDE)
        self._functions = control(store.fitting, "functions")
        self._layout = pn.Column(
            *self._own.values(),
            heading("Data"),
            source,
            pn.Spacer(height=8),
            self._simulated,
            self._functions,
            control(store.fitting, "weighted"),
            margin=0,
            **WIDE,
        )
        self._follow()
        store.param.watch(self._follow, "view")
        choices.param.watch(self._follow, "own_data")
        store.param.watch(self._offer, "case")
        choices.param.watch(self._keep_up, ["sigma2", "step"])

    def __panel__(self) -> Any:
        return self._layout

    @in_one_update()
    def _follow(self, *_: object) -> None:
        for view, controls in self._own.items():
            controls.visible = view == self._store.view
        self._functions.visible = self._store.choices.own_data
        self._simulated.visible = not self._store.choices.own_data

    def _offer(self, *_: object) -> None:
        store, case = self._store, self._store.case
        write = partial(amount, unit=case.problem.noise_unit)
        self._noise.offer(case.scan.steps(), store.sigma2, write)
        last = len(case.trace) - 1
        self._step.offer(range(max(last, 1) + 1), store.step, lambda step: f"{step} of {last}")
        self._step.widget.disabled = last == 0
        self._jumps[1].disabled = not 0 < case.problem.bound <= case.scan.steps()[-1]
        self._limit()

    def _keep_up(self, *_: object) -> None:
        """With a button or a link. During a drag the slider is there already."""
        store = self._store
        if store.case is not None:
            if (self._noise.value, self._step.value) != (store.sigma2, store.step):
                self._offer()
            self._limit()

    def _limit(self) -> None:
        self._moves[0].disabled = self._store.step == 0
        self._moves[1].disabled = self._store.step == len(self._store.case.trace) - 1

    def _move(self, by: int, _: object) -> None:
        if (case := self._store.case) is not None:
            self._store.choices.step = min(max(self._store.step + by, 0), len(case.trace) - 1)

    def _jump(self, repaired: bool, _: object) -> None:
        if (case := self._store.case) is not None:
            self._store.choices.sigma2 = (1 - MARGIN) * case.problem.bound if repaired else None
