"""What a model made of each setting, where the setting alone does not say. No widget is here."""

from dataclasses import dataclass
from typing import Any

from explorer.core.notes import has
from explorer.core.wording import amount
from explorer.methods.method import Method
from explorer.methods.results import Summary

AUTOMATIC, FITTED, NONE, GIVEN = "automatic", "fitted", "none", "as given"
_NAMED_SMOOTHNESS = {0.5: "exponential", 1.5: "matern32", 2.5: "matern52"}


@dataclass(frozen=True)
class InUse:
    """The `value` that acts in the model. A setting that is `idle` would change nothing."""

    value: Any
    idle: bool = False
    by_sliders: bool = False


def anisotropy_asked(method: Method) -> str:
    """The one choice that the settings `anisotropic`, `angle` and `ratio` amount to."""
    chosen = method.chosen()
    if chosen["ratio"] == 1:
        return NONE
    if chosen["ratio"] is not None or chosen["angle"] is not None:
        return GIVEN
    if chosen["anisotropic"]:
        return FITTED
    return AUTOMATIC if method.key == "auto" else NONE


def anisotropy_settings(method: Method, choice: str) -> dict[str, Any]:
    """The settings that ask for this choice. Only `Auto` needs to be told of no anisotropy."""
    forbidden = choice == NONE and method.key == "auto"
    return {"anisotropic": choice == FITTED, "angle": None, "ratio": 1.0 if forbidden else None}


def in_use(method: Method, summary: Summary) -> dict[str, InUse]:
    """By setting, what the model with this summary uses. `method` gave that model."""
    figures = summary.figures
    found = {
        name: InUse(figures[name]) for name in ("transform", "offset", "lower_limit", "upper_limit")
    }
    if method.trend == "linear" and not figures.get("slopes", True):
        found["trend"] = InUse("constant")
    own = {"frk": _of_frk, "invcov": _of_invcov, "sps": _of_sps}.get(figures["method"], _of_kriging)
    found |= own(method.chosen(), summary)
    if method.tuning is not None:
        for name in ("covariance", "anisotropic"):
            found[name] = InUse(found[name].value, by_sliders=True)
        found["estimator"] = InUse(NONE, by_sliders=True)
    return found


def _of_kriging(chosen: dict[str, Any], summary: Summary) -> dict[str, InUse]:
    figures, structures = summary.figures, summary.figures["structures"]
    families = [_family(structure, chosen["covariance"]) for structure in structures]
    axes = [f"long axis {s['angle']:.0f}°" for s in structures if s["ratio"] < 1]
    found = {
        "covariance": InUse(" + ".join(families) or "no structure"),
        "anisotropic": InUse(axes[0] if axes else NONE),
        "estimator": InUse(figures["estimator"]),
    }
    if figures["error_bars"] == "stationary" and chosen.get("stationary") is False:
        found["stationary"] = InUse(True, idle=True)
    if "neighbours" in chosen:
        found["neighbours"] = InUse(min(chosen["neighbours"], figures["observations"] - 1))
    return found


def _family(structure: dict[str, Any], asked: str | None) -> str:
    """As the setting `covariance` names it."""
    if structure["covariance"] != "matern" or asked == "matern":
        return str(structure["covariance"])
    return _NAMED_SMOOTHNESS.get(structure["smoothness"], "matern")


def _of_frk(chosen: dict[str, Any], summary: Summary) -> dict[str, InUse]:
    figures = summary.figures
    found = {
        "functions": InUse(figures["functions"]),
        "bins": InUse(figures["bins"]),
        "resolutions": InUse(sum(count > 0 for count in figures["functions_by_resolution"])),
    }
    if chosen.get("published"):
        found["damping"] = InUse(0, idle=True)
        found["published"] = InUse(not has(summary.notes, "frk_published_indefinite"))
    return found


def _of_invcov(chosen: dict[str, Any], summary: Summary) -> dict[str, InUse]:
    return {
        "k1": InUse("off" if summary.figures["k1"] is None else "on"),
        "algorithm": InUse(chosen["algorithm"], idle=chosen["range"] is not None),
        "smoothness": InUse(summary.figures["structures"][0]["smoothness"]),
    }


def _of_sps(chosen: dict[str, Any], summary: Summary) -> dict[str, InUse]:
    figures = summary.figures
    found = {"local": InUse("local_fits" in figures)}
    if chosen["local"]:
        found["segmentation"] = InUse("spatial", idle=True)
    if chosen["covariance"] == "matern":
        found["smoothness"] = InUse(chosen["smoothness"] or 1.5)
    if chosen["alpha"] == 0:
        return found | {name: InUse(chosen[name], idle=True) for name in ("solver", "stop")}
    if "stopped" in figures:
        found["solver"] = InUse(" + ".join(figures["stage_one_solvers"]))
        found["stop"] = InUse(chosen["stop"] or " + ".join(figures["stopped"]))
    return found


def held_in_words(method: Method, names: list[str]) -> str:
    """'Held as given: Sill 2, Nugget 0.5.'"""

    def words(name: str) -> str:
        value = getattr(method, name)
        several = isinstance(value, list | tuple)
        return f"{method.param[name].label} {len(value) if several else amount(value)}"

    return f"Held as given: {', '.join(map(words, names))}."
