"""A covariance model in words and figures."""

from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.wording import amount, listed, squared
from explorer.covariance.nested import Component, Covariance
from explorer.fitting.estimation import Estimate

_HOW = {
    "ml": "Fitted by maximum likelihood",
    "reml": "Fitted by restricted maximum likelihood",
    "wls": "Fitted to the variogram",
    "given": "As given",
    "sps": "Fitted by sparse precision selection",
    "direct": "Fitted straight to the sample covariance",
}


def family_name(component: Component) -> str:
    """'exponential', 'Matérn (ν 1.5)'."""
    if component.family == "matern":
        return f"Matérn (ν {component.smoothness:.2g})"
    return "Gaussian" if component.family == "gaussian" else component.family


def in_words(estimate: Estimate, data: Observations, variance: float) -> str:
    """One or two sentences, for data of this `variance`."""
    covariance, unit = estimate.covariance, data.names.unit
    spread = amount(covariance.nugget**0.5, unit)
    if covariance.sill == 0:
        reason = "It finds no spatial structure" if estimate.candidates else "There is no sill"
        return f"{reason}, so the map is only the trend. Scatter is ±{spread}."
    parts = []
    for c in covariance.components:
        words = (
            f"{family_name(c)} with sill {amount(c.sill, squared(unit))}, range φ "
            f"{amount(c.range, data.distance_unit)} (practical {amount(c.practical_range)})"
        )
        if c.ratios:
            words += f", by axis {listed(amount(c.range * ratio) for ratio in c.ratios)}"
        if c.ratio < 1:
            words += f", long axis {c.angle:.0f}°, ratio {c.ratio:.2g}"
        parts.append(words)
    nugget = f"nugget {amount(covariance.nugget, squared(unit))}"
    if covariance.nugget < 1e-6 * variance:
        nugget = "no nugget"
    how = "Chosen by penalised likelihood" if estimate.candidates else _HOW[estimate.how]
    how = "A plain model" if estimate.plainer else how
    return f"{how}: {'; plus '.join(parts)}; {nugget}."


def row_error_notes(covariance: Covariance, unit: str) -> list[Note]:
    if (error := covariance.row_error) is None:
        return []
    line = "track" if error.on_track else f"row (bearing {error.angle:.0f}°)"
    text = (
        f"Readings along one {line} seem to share an error of ±{amount(error.sill**0.5, unit)}, "
        "which the map leaves out. If the field itself runs that way, give --anisotropic."
    )
    notes = [Note("row_error", text)]
    if covariance.sill < 0.05 * error.sill:
        text = "Neighbouring rows are hardly more alike than far ones, so the map is nearly flat."
        notes.append(Note("rows_unalike", text))
    return notes


def in_figures(estimate: Estimate) -> dict[str, Any]:
    """The estimate's figures, ready for JSON."""
    covariance, error = estimate.covariance, estimate.covariance.row_error
    return {
        "structures": [_figures(c) for c in covariance.components if c.sill > 0],
        "row_error": error and _figures(error) | {"on_track": error.on_track},
        "nugget": estimate.covariance.nugget - estimate.jitter,
        "jitter": estimate.jitter,
        "estimator": estimate.how,
        "log_likelihood": estimate.log_likelihood,
        "candidates": dict(estimate.candidates),
    }


def _figures(component: Component) -> dict[str, Any]:
    return {
        "covariance": component.family,
        "sill": component.sill,
        "range": component.range,
        "practical_range": component.practical_range,
        "smoothness": component.smoothness if component.family == "matern" else None,
        "angle": component.angle,
        "ratio": component.ratio,
    }
