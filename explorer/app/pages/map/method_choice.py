"""The method that the Map page uses, with its settings and any covariance set by the sliders."""

from collections.abc import Callable
from typing import Any

import param

from explorer.covariance.nested import Covariance
from explorer.methods import DEFAULT_METHOD, InvCov
from explorer.methods.method import Method

# InvCov's settings before its sliders are moved.
INVCOV_FITTED: dict[str, Any] = dict.fromkeys(("eigenvalues", "projection", "range"))
# Settings that suit one quantity only, and by method those that suit one set of rows only.
_FOR_ONE_QUANTITY = ("transform", "offset", "lower_limit", "upper_limit")
_FOR_ONE_DATA_SET_BY_METHOD = {InvCov.key: tuple(INVCOV_FITTED)}
# A change of any other setting puts the sliders back at the fitted covariance.
_KEEP_TUNING = {"stationary", "neighbours"}


class MethodChoice(param.Parameterized):
    """`on_change` is called whenever the choice needs a new fit."""

    method = param.Parameter(doc="The method in use, with its settings.")
    fitted = param.Parameter(doc="The latest untuned model, if sliders can tune its covariance.")
    dragged = param.Parameter(doc="The covariance that the sliders are at, if they were moved.")
    tuning = param.Parameter(doc="The covariance that they were released at.")
    restored = param.Event(doc="The sliders were set from a link or from saved settings.")

    def __init__(self, on_change: Callable[[], None]) -> None:
        super().__init__()
        self._on_change = on_change
        # A tuning from a link or a file waits here for the fit that the sliders start from.
        self.saved_tuning: Covariance | None = None
        self._adopt(DEFAULT_METHOD())
        self.param.watch(lambda _: on_change(), "tuning")

    def current(self) -> Method:
        """A copy of the method as it stands, sliders included."""
        method: Method = self.method.but()
        if self.tuning is not None and self.fitted is not None and method.transform == "auto":
            # The sliders are on the scale that was chosen, so it must not be chosen again.
            method = method.with_transform(self.fitted.transform)
        return method.tuned(self.tuning)

    def switch(self, kind: type[Method]) -> None:
        """Switch to another method, keeping the settings that all methods have."""
        shared = {name: getattr(self.method, name) for name in Method.declared()}
        if self.method.transform == type(self.method).transform:
            del shared["transform"]  # Each method has its own default.
        self.use(kind(**shared))

    def use(self, method: Method) -> None:
        """Switch to a method with the settings that it has."""
        self._adopt(method)
        self._changed()

    def reset_for_new_data(self, *, same_quantity: bool = False) -> None:
        """Reset the settings that suited only the last data, such as a range. The transform and
        the limits stay for as long as the quantity does."""
        names = _FOR_ONE_DATA_SET_BY_METHOD.get(self.method.key, ())
        if not same_quantity:
            names += _FOR_ONE_QUANTITY
        defaults = {name: getattr(type(self.method), name) for name in names}
        if not defaults.items() <= self.method.chosen().items():
            self._adopt(self.method.but(**defaults))
        self._changed()

    def load(self, method: Method) -> None:
        """Take a method from a link or a file, without asking for a fit."""
        self.saved_tuning = method.tuning
        if method.tuning is not None and method.transform == "auto":
            method = method.but(transform="none")
        with param.parameterized.discard_events(self):
            self.tuning = None
        if repr(method) != repr(self.method):
            self._adopt(method.but())

    def restore_tuning(self) -> None:
        """Move the sliders to any saved tuning, now that there is a fit."""
        saved, self.saved_tuning = self.saved_tuning, None
        if saved is not None and self.fitted is not None:
            self.param.update(dragged=saved, tuning=saved)
            self.param.trigger("restored")

    def _adopt(self, method: Method) -> None:
        self.method = method
        method.param.watch(self._changed, list(method.declared()))

    def _changed(self, *events: Any) -> None:
        if not events or any(event.name not in _KEEP_TUNING for event in events):
            with param.parameterized.discard_events(self):
                self.tuning = self.saved_tuning = None
        self._on_change()
