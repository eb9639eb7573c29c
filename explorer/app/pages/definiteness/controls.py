"""The Positive definite page's sidebar."""

from functools import partial

import panel as pn

from explorer.app.pages.definiteness.store import FAILURE, HOLD_OUTS, REPAIR, DefinitenessStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import StepSlider, slider
from explorer.app.ui.widgets import (
    WIDE,
    bind,
    column,
    control,
    heading,
    toggles,
    wide_button,
)
from explorer.core.wording import amount
from explorer.methods.frk.published import MARGIN

_REPEATS = (1, 2, 3, 5, 10, 20, 50)
_BINS = tuple(across**2 for across in range(20, 51, 5))


class DefinitenessControls:
    """Only the controls that bear on the view are shown."""

    def __init__(self, store: DefinitenessStore) -> None:
        self._store = store
        choices = store.choices
        self._noise = StepSlider(choices.param.sigma2, partial(setattr, choices, "sigma2"))
        self._step = StepSlider(
            choices.param.step, lambda step: setattr(choices, "step", int(step))
        )
        self._undo = wide_button("Undo cut", partial(self._move, -1), margin=4)
        self._cut = wide_button("Next cut", partial(self._move, 1), margin=4)
        best = wide_button("Best fit", partial(self._jump, repaired=False), margin=4)
        self._valid = wide_button("Just valid", partial(self._jump, repaired=True), margin=4)
        jumps = pn.Row(best, self._valid, tags=["jumps"], margin=(0, 6), **WIDE)
        moves = pn.Row(self._undo, self._cut, tags=["moves"], margin=(0, 6), **WIDE)
        self._own = {
            FAILURE: column(heading("Fit"), self._noise.widget, jumps),
            REPAIR: column(heading("Iteration"), self._step.widget, moves),
            HOLD_OUTS: column(
                heading("Hold-outs"),
                slider(choices, "repeats", _REPEATS),
                slider(choices, "hold_out_bins", _BINS),
                control(choices, "log"),
            ),
        }
        source = toggles({"Demonstration": False, "My data": True}, **WIDE)
        bind(source, choices, "own_data")
        shown = store.demonstration
        simulated = {name: control(shown, name) for name in shown.declared()}
        self._simulated, self._bins = column(*simulated.values()), simulated["bins"]
        self._functions = control(store.fitting, "functions")
        self.layout = column(
            *self._own.values(),
            heading("Data"),
            source,
            pn.Spacer(height=8),
            self._simulated,
            self._functions,
            control(store.fitting, "weighted"),
        )
        self._follow()
        store.param.watch(self._follow, "view")
        choices.param.watch(self._follow, "own_data")
        store.param.watch(self._offer, "case")
        choices.param.watch(self._keep_up, ["sigma2", "step"])

    @in_one_update()
    def _follow(self, *_: object) -> None:
        for view, controls in self._own.items():
            controls.visible = view == self._store.view
        # The hold-outs have functions and bins of their own.
        self._bins.visible = self._store.view != HOLD_OUTS
        self._functions.visible = self._store.choices.own_data and self._bins.visible
        self._simulated.visible = not self._store.choices.own_data

    def _offer(self, *_: object) -> None:
        store, case = self._store, self._store.case
        write = partial(amount, unit=case.problem.noise_unit)
        self._noise.offer(case.scan.steps(), store.sigma2, write)
        last = len(case.trace) - 1
        self._step.offer(range(last + 1), store.step, lambda step: f"{step:g} of {last}", most=last)
        self._step.widget.disabled = last == 0
        self._valid.disabled = not 0 < case.problem.bound <= case.scan.steps()[-1]
        self._limit()

    def _keep_up(self, *_: object) -> None:
        """Move the sliders after a button or a link. During a drag they are in place already."""
        store = self._store
        if store.case is not None:
            if (self._noise.value, self._step.value) != (store.sigma2, store.step):
                self._offer()
            self._limit()

    def _limit(self) -> None:
        self._undo.disabled = self._store.step == 0
        self._cut.disabled = self._store.step == len(self._store.case.trace) - 1

    def _move(self, by: int) -> None:
        if (case := self._store.case) is not None:
            self._store.choices.step = min(max(self._store.step + by, 0), len(case.trace) - 1)

    def _jump(self, *, repaired: bool) -> None:
        if (case := self._store.case) is not None:
            self._store.choices.sigma2 = (1 - MARGIN) * case.problem.bound if repaired else None
