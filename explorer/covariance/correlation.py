"""Correlation functions ρ(h) of distance over range, and the tables that compiled loops read.

A table holds a cubic in h² for each 64th of an octave. The bits of h² are its row number, so every
family costs one look-up, with no root, exponential or Bessel function. The error is below 1e-9,
and shrinks with 1 − ρ, so that close pairs keep their digits.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import gammaln, kve

from explorer.core.arrays import Floats
from explorer.core.runtime.compiled import inlined

FAMILIES = ("exponential", "gaussian", "spherical", "matern")

_STEP_BITS = 6
_SHIFT = 52 - _STEP_BITS
_FIRST_OCTAVE, _LAST_OCTAVE = -70, 12
_LEAST, _MOST = 2.0**_FIRST_OCTAVE, 2.0**_LAST_OCTAVE
_FIRST_ROW = (1023 + _FIRST_OCTAVE) << _STEP_BITS
_STEPS = 1 + np.arange(1 << _STEP_BITS) / (1 << _STEP_BITS)
_KNOTS = np.append(np.outer(2.0 ** np.arange(_FIRST_OCTAVE, _LAST_OCTAVE), _STEPS), _MOST)
_LOG_STEP = 0.2
_WIDTHS = np.exp(np.arange(-270, 24) * _LOG_STEP)


def correlation(family: str, smoothness: float, h: Floats) -> tuple[Floats, Floats]:
    """ρ(h) and dρ/dh for h > 0. The Matérn is 2¹⁻ᵛ hᵛ Kᵥ(h) / Γ(ν), with ν the smoothness."""
    if family == "gaussian":
        return np.exp(-(h**2)), -2 * h * np.exp(-(h**2))
    if family == "spherical":
        h = np.minimum(h, 1)
        return 1 - 1.5 * h + 0.5 * h**3, 1.5 * (h**2 - 1)
    nu = 0.5 if family == "exponential" else smoothness
    factor = np.exp((1 - nu) * np.log(2) - gammaln(nu) - h) * h**nu
    return factor * kve(nu, h), -factor * kve(nu - 1, h)


@cache
def _gaussians() -> Floats:
    exponents = _KNOTS[:, None] / (4 * _WIDTHS)
    return np.where(exponents < 100, np.exp(-exponents.clip(max=100)), 0)


def _at_knots(family: str, smoothness: float) -> tuple[Floats, Floats]:
    """ρ and dρ/dh². A fit tries hundreds of ν, so the Matérn is taken as a mixture of Gaussians,

        ρ = ∫ exp(−h²/4u) uᵛ e⁻ᵘ d(log u) / Γ(ν),

    in which only the weights depend on ν.
    """
    if family == "matern":
        weights = _LOG_STEP * np.exp(smoothness * np.log(_WIDTHS) - _WIDTHS - gammaln(smoothness))
        return _gaussians() @ weights, _gaussians() @ (-weights / (4 * _WIDTHS))
    value, slope = correlation(family, smoothness, np.sqrt(_KNOTS))
    return value, slope / (2 * np.sqrt(_KNOTS))


@lru_cache(maxsize=32)
def table(family: str, smoothness: float) -> Floats:
    """Hermite coefficients (rows, 4), constant term first. The last row, for all beyond, is 0."""
    value, slope = _at_knots(family, smoothness)
    value[0] = 1.0
    width, rise = np.diff(_KNOTS), np.diff(value)
    left, right = slope[:-1] * width, slope[1:] * width
    cubics = [value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise]
    return np.vstack([np.column_stack(cubics), np.zeros(4)])


@lru_cache(maxsize=256)
def practical_range(family: str, smoothness: float) -> float:
    """The h at which ρ has fallen to 0.05; for the spherical, to 0."""
    if family == "spherical":
        return 1.0
    h = np.geomspace(0.05, 30, 200)
    return float(np.interp(-0.05, -correlation(family, smoothness, h)[0], h))


@inlined
def look_up(table: Floats, squared: float) -> float:
    """ρ at h² = `squared`."""
    bits = np.float64(min(max(squared, _LEAST), _MOST)).view(np.int64)
    row = np.uint64((bits >> _SHIFT) - _FIRST_ROW)
    t = (bits & ((1 << _SHIFT) - 1)) * 2.0**-_SHIFT
    return table[row, 0] + t * (table[row, 1] + t * (table[row, 2] + t * table[row, 3]))
