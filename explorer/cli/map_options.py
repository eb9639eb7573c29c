"""The flags for polygons and for a map's look, and the recipe that a command line makes."""

from typing import Any

import click

from explorer.cli import options, reading
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export.map_style import COLOUR_MAPS, LAYERS, MapStyle
from explorer.export.recipe import PREDICT, Recipe
from explorer.methods.method import Method

GRID = ("cell", "grid", "bounds", "average", "to_crs")
# Another way to say where to predict replaces the saved one.
_REPLACED = {
    "at": GRID,
    "cell": ("at", "block", "grid"),
    "grid": ("at", "block", "cell"),
    "bounds": ("at", "block"),
    "boundary": ("bounds",),
    "to_crs": ("at", "block"),
}
_ABOUT = {name: setting.doc for name, setting in MapStyle.declared().items()}

boundary_option = click.option(
    "--boundary",
    metavar="FILE|hull|land|sea",
    help="Keep within the polygons of this file or sample, the data's hull, the land or the sea.",
)
to_crs_option = click.option(
    "--to-crs", metavar="CRS", help="Make the map in this system, such as EPSG:32633."
)
style_options = options.together(
    [
        click.option("--contours", metavar="LEVELS", help=_ABOUT["contours"]),
        click.option("--show", type=click.Choice(LAYERS), help=_ABOUT["show"]),
        click.option("--colours", type=click.Choice(list(COLOUR_MAPS)), help=_ABOUT["colours"]),
        click.option(
            "--colour-limits",
            nargs=2,
            metavar="LOW HIGH",
            help="The values at the two ends of the colours; either may be auto.",
        ),
        click.option("--classes", metavar="N|BREAKS", help=_ABOUT["classes"]),
        click.option("--samples/--no-samples", default=None, help=_ABOUT["samples"]),
        click.option("--fade/--no-fade", default=None, help=_ABOUT["fade"]),
        click.option("--title", help=_ABOUT["title"]),
    ]
)


def typed_style(flags: dict[str, Any]) -> dict[str, Any]:
    """The settings of a `MapStyle` that the command line set."""
    return options.given(MapStyle, flags)


def recipe_for(data: tuple[str, ...], settings: str | None, flags: dict[str, Any]) -> Recipe:
    """Combine the command line with any settings file, which it overrides."""
    if settings is None:
        if not data:
            raise InputError("Give DATA, a file or a bundled name, or --settings.")
        saved, method = Recipe([], {}, "", {}), options.method_for(flags)
    else:
        saved = reading.saved_recipe(settings)
        if not (data or saved.data):
            raise InputError(f"{quoted(settings)} names no data; give DATA too.")
        method = _method_over(saved, flags)
    predict = {name: flags[name] for name in PREDICT if flags.get(name) is not None}
    dropped = {name for given in predict for name in _REPLACED.get(given, ())}
    if predict.get("to_crs", saved.predict.get("to_crs")) != saved.predict.get("to_crs"):
        # These are in the saved system, but for a cell that is given as a length.
        dropped |= {"bounds"} if isinstance(saved.predict.get("cell"), str) else {"bounds", "cell"}
    kept = {name: value for name, value in saved.predict.items() if name not in dropped}
    own = {name: getattr(saved, name) for name in ("zones", "suggestions", "bands")}
    style = saved.style
    if "at" in predict:
        own, style = {}, {}
    elif flags.get("zones") is not None:
        kept = {name: value for name, value in kept.items() if name not in ("at", "block")}
    if flags["show"] not in (None, saved.made_style().show):
        # These are on the scale of the saved layer.
        style = {n: v for n, v in style.items() if n in ("colours", "samples", "fade")}
    own |= {n: flags[n] for n in ("zones", "suggestions", "bands") if flags.get(n) is not None}
    style = style | typed_style(flags)
    own["bands"] = flags.get("bands") or (own.get("bands", False) and "contours" in style)
    return Recipe.of(
        list(data) or saved.data,
        saved.read | reading.given(flags),
        method,
        kept | predict,
        style=MapStyle(**style) if style else None,
        **own,
    )


def _method_over(saved: Recipe, flags: dict[str, Any]) -> Method:
    if flags["method"] in (None, saved.method):
        own = {name: value for name, value in saved.settings.items() if flags[name] in (None, ())}
        method = options.method_for(flags | own | {"method": saved.method})
    else:
        method = options.method_for(flags)
    # A tuning belongs to the settings that it was saved with.
    return method.tuned(saved.tuning) if repr(method) == repr(saved.made_method()) else method
