"""What a run finds besides its map: the zones' totals, the area above a threshold, new sites."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry import crs, lengths
from explorer.core.geometry.grid import make_grid
from explorer.core.geometry.spaces import SPHERE, Bounds
from explorer.core.notes import Note
from explorer.core.wording import amount, counted, squared
from explorer.export import reprojection
from explorer.export.contours import level_text
from explorer.export.recipe import Recipe
from explorer.methods.areas.boundary import is_coast
from explorer.methods.model import Model

# With more rows, simulating the area above a threshold takes over twice as long as the map.
MOST_ROWS_SIMULATED = 50_000


@dataclass(frozen=True, eq=False)
class Findings:
    """The results of `Model.zones`, `Model.suggest` and `Model.area_above`, where asked for."""

    zones: pd.DataFrame | None = None
    suggestions: pd.DataFrame | None = None
    area_above: Mapping[str, float] | None = None
    notes: tuple[Note, ...] = ()
    # The sites (n, 2) of rows that were left out, for a picture to mark.
    left_out: Floats | None = None

    @classmethod
    def of(cls, model: Model, recipe: Recipe, *, with_area: bool = True) -> "Findings":
        """All that the recipe asks for. Its paths must be relative to the working folder."""
        predict, notes = recipe.predict, list[Note]()
        asked = {name: predict.get(name) for name in ("boundary", "threshold")}
        zones = suggestions = area = None
        if recipe.zones is not None:
            zones = model.zones(recipe.zones, **asked, seed=predict.get("seed", 0))
            notes += zones.attrs["notes"]
        if recipe.suggestions is not None:
            suggestions = model.suggest(recipe.suggestions, **asked)
            notes += suggestions.attrs["notes"]
        if with_area and "threshold" in predict and "at" not in predict:
            try:
                area = _area_above(model, predict)
            except InputError as refusal:
                text = f"The area above the threshold is not given. {refusal}"
                notes.append(Note("no_area_above", text))
        return cls(zones, suggestions, area, tuple(notes))


def _area_above(model: Model, predict: Mapping[str, Any]) -> dict[str, float]:
    data = model.measured
    if (data.drawn_from or len(data)) > MOST_ROWS_SIMULATED:
        raise InputError(
            "With this many rows it takes far longer than the map; to get it, give the area as "
            "--zones."
        )
    asked = {"boundary": predict.get("boundary"), "seed": predict.get("seed", 0)}
    if (rectangle := counted_rectangle(predict, data)) is None:
        return model.area_above(predict["threshold"], **asked)
    row = model.zones(rectangle, threshold=predict["threshold"], **asked).iloc[0]
    return {str(name): float(value) for name, value in row.filter(like="area").items()}


def counted_rectangle(predict: Mapping[str, Any], data: Observations) -> str | None:
    """The map's bounds as WKT in the data's system, if they set the area that is counted. They do
    unless there is a boundary with an extent of its own."""
    import shapely

    boundary, system = predict.get("boundary"), predict.get("to_crs")
    if "bounds" not in predict or not (boundary is None or is_coast(boundary)):
        return None
    in_degrees = crs.as_pyproj(system).is_geographic if system else data.geometry == SPHERE
    box = Bounds(*predict["bounds"])
    shape = shapely.box(*make_grid(SPHERE, box, None, (1, 1)).bounds if in_degrees else box)
    if system and data.crs:
        shape = reprojection.moved(shape, system, data.crs)
        if shape is None:
            raise InputError("The map reaches beyond the globe; give a --boundary.")
    # A longer edge would be taken to go the other way round the globe.
    return str((shapely.segmentize(shape, 90) if data.geometry == SPHERE else shape).wkt)


def area_unit(area: float, data: Observations) -> tuple[float, str]:
    """The factor that puts areas of about this size in a unit that suits them, and that unit."""
    if data.distance_unit not in ("m", "km"):
        return 1.0, squared(data.distance_unit) or "square units"
    each = lengths.METRES[data.distance_unit] ** 2
    whole = area * each
    size, unit = (1e6, "km²") if whole >= 1e7 else (1e4, "ha") if whole >= 1e4 else (1.0, "m²")
    return each / size, unit


def area_in_words(found: Mapping[str, float], threshold: float, data: Observations) -> str:
    """The result of `Model.area_above` as a sentence, in a unit that suits its size."""
    factor, unit = area_unit(found["area"], data)
    # Four digits of the whole area are all that matter, and three of any part of it.
    digits = 3 - int(np.floor(np.log10(factor * found["area"])))
    above, lower, upper, whole_area = (
        level_text(float(f"{round(factor * found[name], digits):.3g}"))
        for name in ("area_above", "area_above_lower", "area_above_upper", "area")
    )
    share = 100 * found["area_above"] / found["area"]
    level = f"{level_text(threshold)} {data.names.unit}".strip()
    return (
        f"The area above {level} is {above} {unit} (95% interval {lower} to {upper}), "
        f"{share:.{1 if share < 10 else 0}f}% of {whole_area} {unit}."
    )


def gains_in_words(suggestions: pd.DataFrame) -> str:
    """What the suggested sites gain, and how many of them gain the most of that."""
    about, shares = suggestions.attrs, suggestions["gain_percent"].to_numpy()
    if "doubt" in suggestions:
        goal, column, unit = "the doubt about the threshold", "doubt", ""
    else:
        goal, column, unit = "the mean standard error", "mean_se", about.get("unit", "")
    text = (
        f"Sampling {counted(len(shares), 'new site')} lowers {goal} by {shares[-1]:.1f}%, from "
        f"{amount(about['before'])} to {amount(suggestions[column].iloc[-1], unit)}."
    )
    if len(shares) < 3:
        return text
    half = int(np.searchsorted(shares, shares[-1] / 2)) + 1
    return (
        f"{text} Half of that is gained by site {half}; the first site gains {shares[0]:.2g}% and "
        f"the last {shares[-1] - shares[-2]:.2g}%."
    )
