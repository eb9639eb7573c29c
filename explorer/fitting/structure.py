"""How a user describes one structure of a covariance model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import param

from explorer.core.errors import InputError
from explorer.core.geometry.frame import Frame
from explorer.core.settings import Settings
from explorer.core.wording import quoted
from explorer.covariance.nested import Component, Covariance

_SMOOTHNESS = {
    "exponential": 0.5,
    "gaussian": 0.5,
    "spherical": 0.5,
    "matern32": 1.5,
    "matern52": 2.5,
}


@dataclass(frozen=True)
class Form:
    """A structure to fit, with None for each free parameter. One that is a `row_error` will be
    counted as noise."""

    family: str
    sill: float | None = None
    range: float | None = None
    smoothness: float | None = 0.5
    angle: float | None = 0.0
    ratio: float | None = 1.0
    row_error: bool = False
    on_track: bool = False


class Structure(Settings):
    """What is left out is fitted. With no angle and no ratio, it is the same in all directions."""

    covariance = param.Selector(
        default=None,
        objects=[None, "exponential", "gaussian", "spherical", "matern", "matern32", "matern52"],
        label="Covariance",
        doc="The family of one structure. matern has any smoothness, the next two 3/2 and 5/2.",
    )
    sill = param.Number(
        default=None,
        bounds=(0, 1e200),
        label="Sill",
        doc="The structure's variance, without the nugget. Fitted if not given.",
    )
    range = param.Number(
        default=None,
        bounds=(1e-100, 1e100),
        label="Range φ",
        doc="Its scale φ along the long axis (km on the sphere), as in exp(−h/φ). Fitted likewise.",
    )
    smoothness = param.Number(
        default=None,
        bounds=(0.1, 10),
        label="Smoothness ν",
        doc="The Matérn's ν: 0.5 is the exponential, and more is smoother.",
    )
    angle = param.Number(
        default=None,
        bounds=(-360, 360),
        label="Long axis",
        doc="The direction in which values stay alike longest, in degrees clockwise from north.",
    )
    ratio = param.Number(
        default=None,
        bounds=(0.001, 1),
        label="Axis ratio",
        doc="The range across the long axis over that along it.",
    )
    anisotropic = param.Boolean(
        default=False,
        label="Fit anisotropy",
        doc="Fit the direction of the long axis and the ratio.",
    )

    @classmethod
    def read(cls, given: object) -> "Structure":
        """From a dict of settings, or text such as 'spherical,sill=2,range=100,anisotropic'."""
        if isinstance(given, Mapping):
            return cls(**{str(name): value for name, value in given.items()})
        if not isinstance(given, str):
            raise InputError("Each structure must be a dict of settings, or text.")
        values: dict[str, Any] = {}
        for part in given.split(","):
            name, equals, text = (piece.strip() for piece in part.partition("="))
            value: Any = True
            if equals:
                try:
                    value = float(text)
                except ValueError:
                    value = {"true": True, "false": False}.get(text.lower(), text)
            elif name != "anisotropic":
                name, value = "covariance", name
            if name in values:
                raise InputError(
                    f"The structure {quoted(given)} gives its {name} twice; write each structure "
                    "apart, such as --structure spherical,range=100 --structure exponential."
                )
            values[name] = value
        return cls(**values)

    def form(self) -> Form:
        """The structure as the fit takes it."""
        name = self.covariance or ("exponential" if self.smoothness is None else "matern")
        if name != "matern" and self.smoothness is not None:
            raise InputError(f"The covariance {name} has its own smoothness; use matern to set it.")
        angle, ratio = None if self.angle is None else self.angle % 180, self.ratio
        if ratio == 1 or (angle is None and ratio is None and not self.anisotropic):
            angle, ratio = 0.0, 1.0
        family = "matern" if name.startswith("matern") else name
        smoothness = _SMOOTHNESS.get(name, self.smoothness)
        return Form(family, self.sill, self.range, smoothness, angle, ratio)


def read_covariance(stored: Mapping[str, Any]) -> Covariance:
    """From its `components`, `nugget` and any `row_error`, as `dataclasses.asdict` gives them."""
    try:
        components = tuple(map(_read_component, stored["components"]))
        row_error = _read_component(stored["row_error"]) if stored.get("row_error") else None
        # Only an error can follow the tracks: a map's cells lie on none.
        in_the_plane = not any(c.on_track for c in components)
        if components and in_the_plane and 0 <= stored["nugget"] < 1e200:
            return Covariance(components, float(stored["nugget"]), row_error)
    except (KeyError, TypeError):
        pass
    raise InputError("A tuning needs its components and a nugget; save the settings again.")


def _read_component(stored: Mapping[str, Any]) -> Component:
    c = Component(**{**stored, "ratios": ()})
    values = {name: getattr(c, name) for name in ("sill", "range", "smoothness", "angle", "ratio")}
    if None in values.values():
        raise TypeError(values)
    Structure(covariance=c.family, **values)  # This checks the bounds of each value.
    return c


def check_directions(forms: tuple[Form, ...], frame: Frame) -> None:
    """Refuse anisotropy where the sites have no such direction."""
    for form in forms:
        if form.ratio != 1 and not frame.has_north:
            raise InputError("Anisotropy needs sites with two coordinates; leave it out.")
