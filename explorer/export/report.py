"""One HTML file with the maps, the variogram, the scores, the settings and the notes."""

import base64
from collections.abc import Iterable, Mapping
from html import escape
from importlib.metadata import version
from typing import TYPE_CHECKING

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.notes import Note
from explorer.core.wording import amount
from explorer.export import picture
from explorer.export.recipe import Recipe
from explorer.io.resources import ASSETS
from explorer.methods.model import Model
from explorer.studies.comparison import affordable_folds, enter
from explorer.studies.splits import Split

if TYPE_CHECKING:
    import xarray as xr

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SCORES = {
    "rmse": "Root mean squared error",
    "mae": "Mean absolute error",
    "crps": "Continuous ranked probability score",
    "interval_score": "Interval score",
    "coverage": "Share within the 95% intervals",
    "dmse": "Mean squared standardised error; 1 is honest",
}


def encoded(model: Model, result: "xr.Dataset", recipe: Recipe, notes: Iterable[Note]) -> bytes:
    """Make a page that loads and runs nothing. Its scores are the same as the Map page's."""
    data, summary = model.measured, model.summary()
    title = escape(f"{data.names.label or data.names.value}: kriging report")
    read = recipe.read | ({"crs": Reference.of(data.names.crs).name} if data.names.crs else {})
    used = {name: value for name, value in recipe.settings.items() if value not in (None, [])}
    tuning = {"set by hand": recipe.tuning} if recipe.tuning else {}
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>",
        f"<style>{(ASSETS / 'report.css').read_text(encoding='utf-8')}</style>",
        f"</head><body><h1>{title}</h1>{paragraph(summary.text)}<h2>Maps</h2>",
        image(picture.maps(result, data), "The data, the prediction and its standard error"),
        f'<div class="columns"><section><h2>Variogram</h2>{_variogram(model)}</section>',
        f"<section><h2>Scores on held-out data</h2>{_scores(model, recipe)}</section></div>",
        "<h2>Notes</h2><ul>",
        *(f"<li>{escape(note)}</li>" for note in [*map(str, notes)] or ["None."]),
        '</ul><h2>Settings</h2><div class="columns">',
        _table({"data": recipe.data, **read, **recipe.predict}),
        _table({"method": recipe.method, **used, **tuning}),
        "</div><footer>Made by Kriging Explorer "
        f"{version('kriging-explorer')}.</footer></body></html>",
    ]
    return "\n".join(parts).encode(errors="replace")


def _variogram(model: Model) -> str:
    try:
        table = model.variogram()
        png = picture.variogram(table, model.observations)
    except InputError as refusal:
        return paragraph(f"There is none. {refusal}")
    return image(png, "The variogram") + "".join(map(paragraph, table.attrs["notes"]))


def _scores(model: Model, recipe: Recipe) -> str:
    data = model.measured
    entry = enter(data, recipe.made_method(), Split(folds=affordable_folds(data)))
    if (found := entry.validation) is None:
        return paragraph(f"There are none. {entry.refusal}")
    words = paragraph(f"{found.verdict} {found.warning} Held out: {found.held_out}.")
    return words + _table({title: amount(found.scores[name]) for name, title in _SCORES.items()})


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def image(png: bytes, about: str) -> str:
    return f'<img alt="{about}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _table(rows: Mapping[str, object]) -> str:
    def write(value: object) -> str:
        if isinstance(value, list):
            return ", ".join(map(write, value))
        return f"{value:.8g}" if isinstance(value, float) else str(value)

    cells = (f"<tr><th>{escape(n)}</th><td>{escape(write(v))}</td></tr>" for n, v in rows.items())
    return f"<table>{''.join(cells)}</table>"
