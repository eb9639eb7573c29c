"""Decide how a variable's `scale_factor` and `add_offset` are to be applied.

CF unpacks as stored × scale + offset. HDF4 unpacks as scale × (stored − offset), with attributes of
the same names, and its products keep them when they are converted to NetCDF or HDF5.
"""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.formats.scaling import as_typed

_CF, _HDF4 = "stored × scale + offset, as CF does", "scale × (stored − offset), as HDF4 does"
_FORMULAS = {
    _HDF4: re.compile(r"-\s{0,9}(add_?)?offset\s{0,9}\)", re.IGNORECASE),
    _CF: re.compile(r"\+\s{0,9}(add_?)?offset\b", re.IGNORECASE),
}
_CONVENTIONS = {"netcdf": _CF, "non-netcdf": _HDF4}
_VAGUE_SCALES = ("scale", "scaling", "scalingfactor", "gain", "multiplier")
_KELVIN = re.compile(r"(deg(rees?)?[ _]?)?k(elvins?)?", re.IGNORECASE)
# From the coldest cloud tops to the hottest ground, with room to spare.
_USUAL_KELVIN = (100, 400)


class Packing(NamedTuple):
    """The value is stored × `scale` + `offset`. A `note` says so where that was a decision."""

    scale: float
    offset: float
    note: Note | None = None


def packing_of(variable: Variable) -> Packing:
    """Read the packing of a variable under either convention, and restate it in CF's."""
    attributes = variable.attributes
    scale = as_typed([*attributes.numbers("scalefactor", "slope"), 1][0])
    offset = as_typed([*attributes.numbers("addoffset", "offset", "intercept"), 0][0])
    if scale == 1 and variable.dtype.kind in "iu" and set(attributes.numbers(*_VAGUE_SCALES)) - {1}:
        text = (
            f"{quoted(variable.name)} has a scale under a name that no convention defines, so it "
            "was not applied; if it multiplies the values, rename it scale_factor."
        )
        return Packing(scale, offset, Note("unknown_scale", text))
    if not offset and _is_divisor(variable, scale):
        text = f"Divided {quoted(variable.name)} by its scale factor, as MODIS's land products ask."
        return Packing(1 / scale, 0, Note("scale_divides", text))
    if not offset or not attributes.has("addoffset"):
        return Packing(scale, offset)
    formula, reason = _formula(variable, scale, offset)
    text = f"Unpacked {quoted(variable.name)} as {formula}, since {reason}."
    note = Note("unpacking_formula", text) if reason else None
    if formula == _HDF4:
        # In decimals, so that 0.01 × 15,000 is 150 to the last digit.
        offset = float(-Decimal(repr(scale)) * Decimal(repr(offset)))
    return Packing(scale, offset, note)


def _formula(variable: Variable, scale: float, offset: float) -> tuple[str, str]:
    """Return the formula, and the reason for it unless it is the one that a user expects."""
    if stated := _stated_formula(variable):
        return stated, "the file says so" if stated == _HDF4 else ""
    from_hdf4 = _is_from_hdf4(variable)
    if _KELVIN.fullmatch(variable.unit) and (from_hdf4 or offset < 0):
        typical, (low, high) = _typical_stored(variable), _USUAL_KELVIN
        by_cf, by_hdf4 = typical * scale + offset, scale * (typical - offset)
        if low < by_hdf4 < high and not low < by_cf < high and (from_hdf4 or by_cf < 0):
            return _HDF4, f"CF's formula gives about {by_cf:,.0f} K"
        if low < by_cf < high and not low < by_hdf4 < high:
            return _CF, ""
    if not from_hdf4:
        return _CF, ""
    # HDF4's offset counts stored steps. MODIS's emissivity, with 0.49, follows CF.
    if offset % 1:
        return _CF, "its offset is a fraction; check the values, as the file comes from HDF4"
    if variable.inherited.text("conventions").upper().startswith("CF"):
        return _CF, "the file claims to follow CF; check the values, as it comes from HDF4"
    return _HDF4, "the file comes from HDF4; check the values against the product's guide"


def _stated_formula(variable: Variable) -> str | None:
    """NASA recommends `packing_convention`; MODIS spells the formula out."""
    own, inherited = variable.attributes, variable.inherited
    own_texts = " ".join(text for text in own.stated.values() if isinstance(text, str))
    file_text = inherited.text("packingconventiondescription", "slopeandoffsetusage")
    # HDF's converter to CF rewrites the numbers, keeps the old ones, and leaves the file's text.
    if own.has("origaddoffset"):
        return _CF
    for attributes, text in ((own, own_texts), (inherited, file_text)):
        if named := _CONVENTIONS.get(attributes.text("packingconvention").lower()):
            return named
        spelled = [formula for formula, pattern in _FORMULAS.items() if pattern.search(text)]
        if len(spelled) == 1:
            return spelled[0]
    return None


def _is_from_hdf4(variable: Variable) -> bool:
    """HDF4's calibration call writes these attributes, and HDF-EOS 2 is built on HDF4."""
    calibrated = variable.attributes.has("calibratednt", "scalefactorerr", "addoffseterr")
    return calibrated or variable.inherited.text("hdfeosversion").startswith("HDFEOS_V2")


def _is_divisor(variable: Variable, scale: float) -> bool:
    """MODIS's vegetation indices and reflectances have a scale factor of 10,000 for 0.0001."""
    power_of_ten = 100 <= scale < math.inf and math.log10(scale) % 1 == 0
    return power_of_ten and variable.dtype.kind in "iu" and _is_from_hdf4(variable)


def _typical_stored(variable: Variable) -> float:
    sample = variable.sample()
    fills = variable.attributes.numbers("fillvalue", "missingvalue")
    sample = sample[np.isfinite(sample) & ~np.isin(sample, fills)]
    known = sample if len(sample) else variable.attributes.numbers("validrange")
    return float(np.median(known)) if len(known) else math.nan
