"""The settings of a method that fits one structure from the Matérn family or the Gaussian."""

from copy import copy
from typing import Any

import param

from explorer.core.errors import InputError
from explorer.covariance.shape import Shape
from explorer.methods.kriging.method import Kriging
from explorer.methods.method import Method


class OneStructure(Method):
    """The base of `InvCov` and `SPS`. A smoothness is never fitted; giving one implies Matérn."""

    covariance = param.Selector(
        default="exponential",
        objects={
            "Gaussian": "gaussian",
            "Matérn 5/2": "matern52",
            "Matérn 3/2": "matern32",
            "Exponential": "exponential",
            "Matérn, by its smoothness": "matern",
        },
        label="Covariance",
        doc="The correlation function, from the smoothest to the roughest.",
    )
    smoothness = copy(Kriging.param.smoothness)
    sill = copy(Kriging.param.sill)
    range = copy(Kriging.param.range)
    nugget = copy(Kriging.param.nugget)

    def __init__(self, **values: Any) -> None:
        usual = type(self).covariance if values.get("smoothness") is None else "matern"
        super().__init__(**values | {"covariance": values.get("covariance") or usual})
        self._check()

    @property
    def shape(self) -> Shape:
        return Shape.named(self.covariance, self.smoothness)

    def _check(self) -> None:
        """Refuse settings that contradict each other. A fit checks again, as they may change."""
        if self.smoothness is not None and self.covariance != "matern":
            raise InputError(
                f"The covariance {self.covariance} has its own smoothness; use matern to set it."
            )
