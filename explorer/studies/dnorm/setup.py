"""The study's settings, and the paper's values of them."""

from typing import Any

import param

from explorer.core.settings import Settings
from explorer.methods.frk import FRK

PHIS = (5.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0)
PLOTTED_PHIS = (5.0, 20.0, 40.0, 70.0)
LAMBDA2S = (0.1, *map(float, range(10, 100, 10)), *map(float, range(100, 1001, 100)))
NUGGET_SHARES = (0.0, 1 / 10, 1 / 3, 1 / 2, 2 / 3, 9 / 10)


class Setup(Settings):
    """A target of sill 1 on the lattice 1…size squared, and the basis that it is fitted with."""

    lambda2 = param.Number(
        default=500.0,
        bounds=(0, 1e6),
        softbounds=(0, 1e5),
        label=FRK.param.lambda2.label,
        doc=FRK.param.lambda2.doc,
    )
    phi = param.Number(
        default=40.0,
        bounds=(0.1, 1000),
        softbounds=(1, 200),
        label="Range φ",
        doc="The target's scale, in steps of the lattice.",
    )
    nugget_share = param.Number(
        default=0.0,
        bounds=(0, 0.99),
        softbounds=(0, 0.9),
        label="Nugget share p",
        doc="The part of the target's variance that no two sites share.",
    )
    covariance = param.Selector(
        objects={
            "Exponential": "exponential",
            "Matérn 3/2": "matern32",
            "Spherical": "spherical",
            "Gaussian": "gaussian",
        },
        label="Target covariance Σ₀",
        doc="The covariance to be matched. The paper's is exponential.",
    )
    size = param.Integer(
        default=100,
        bounds=(12, 150),
        softbounds=(20, 150),
        step=10,
        label="Lattice side N",
        doc="The lattice has n = N² sites.",
    )
    shape = param.Selector(
        objects={"Bisquare": "bisquare", "Tent": "tent"},
        label="Shape of the basis S",
        doc="The paper names the bisquare, but prints the formula of a tent.",
    )
    layout = param.Selector(
        objects={"Middles of cells": "cells", "Out to the edges": "edges", "Inset": "inset"},
        label="Centre layout",
        doc="Where each resolution's centres lie. The paper does not say.",
    )
    resolutions = param.Selector(
        objects={"Three (r = 70)": 3, "Four (r = 78)": 4},
        label="Resolutions",
        doc="Three have 5 + 16 + 49 functions, and four have 4 + 9 + 16 + 49.",
    )
    remedy = param.Selector(
        objects={"Ours: refit K and σ² jointly": "joint", "The paper's: restrict σ²": "paper"},
        label="If K is not valid",
        doc="What is done if the closed form's K is not positive definite. The joint remedy "
        "minimises the norm over all valid K and σ². The paper's keeps the closed form and "
        "restricts σ², which may leave no fit.",
    )

    @property
    def nugget(self) -> float:
        return float(self.nugget_share / (1 - self.nugget_share))

    @property
    def basis_key(self) -> tuple[int, str, str, int]:
        return self.size, self.shape, self.layout, self.resolutions

    @property
    def target_key(self) -> tuple[int, str, float]:
        return self.size, self.covariance, float(self.phi)

    @property
    def key(self) -> tuple[Any, ...]:
        numbers = float(self.nugget_share), float(self.lambda2)
        return *self.basis_key, *self.target_key, *numbers, self.remedy
