"""The Map page's settings that are no method's."""

from copy import copy

import param

from explorer.app import probes
from explorer.core.settings import Settings
from explorer.core.variogram import Lags


class Display(Settings):
    """What is drawn over the maps."""

    fade = param.Boolean(
        default=True,
        label="Fade far from data",
        doc="Wash out the cells where the map is little more than the mean.",
    )
    ellipses = param.Boolean(
        default=False,
        label="Range ellipses",
        doc="Draw to scale, about the middle of the view, each practical range that fits the map.",
    )
    centres = param.Boolean(
        default=False,
        label="Basis centres",
        doc="Mark the centre of each basis function, the wider ones with larger dots.",
    )
    bins = param.Boolean(
        default=False,
        label="Bin centres",
        doc="Mark the bins; each observation is averaged into the nearest.",
    )


class Pairing(Settings):
    """The variogram's settings, relative to the data so that they suit any data set."""

    lags = copy(Lags.param.lags)
    length = param.Integer(
        default=100,
        bounds=(5, 200),
        step=5,
        label="Longest lag and radius, %",
        doc="Scales the longest lag, and the radius of a local variogram.",
    )
    direction = param.Selector(
        default="All",
        objects=list(probes.DIRECTIONS),
        label="Direction",
        doc="Take only pairs that lie along this direction.",
    )
    tolerance = copy(Lags.param.tolerance)
