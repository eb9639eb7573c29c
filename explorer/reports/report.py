"""One HTML file with the maps, the findings, the variogram, the scores, notes and settings."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.notes import Note
from explorer.core.wording import amount, squared
from explorer.export import files
from explorer.export.figure import picture, session
from explorer.export.findings import Findings, area_in_words, gains_in_words
from explorer.export.formats.tables import with_plain_cells
from explorer.export.recipe import Recipe, only_given
from explorer.io.resources import ASSETS
from explorer.methods.model import Model
from explorer.studies.comparison import affordable_folds, enter
from explorer.studies.splits import Split

if TYPE_CHECKING:
    import xarray as xr

    from explorer.plots.chart import Chart

# Only the page's own scripts may run, each named by its hash, and nothing may be loaded or sent.
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; "
    "form-action 'none'; script-src {}"
)
_HINT = "Hover for values, scroll to zoom, and drag to move. The three maps move together."
_LONGEST_SETTING = 300
_SCORES = {
    "rmse": "Root mean squared error",
    "mae": "Mean absolute error",
    "crps": "Continuous ranked probability score",
    "interval_score": "Interval score",
    "coverage": "Share within the 95% intervals",
    "dmse": "Mean squared standardised error; 1 is honest",
}


def encoded(
    model: Model, result: "xr.Dataset", recipe: Recipe, notes: Iterable[Note], findings: Findings
) -> bytes:
    """Make a page that loads nothing. Each live figure has a picture, for paper and for a browser
    without scripts. The scores are the same as the Map page's."""
    with session.LOCK:
        from explorer.reports import live  # HoloViews is slow to load.

    data, summary = model.measured, model.summary()
    (chart, variogram), surfaces = _variogram(model), live.surfaces(result, data)
    reduced = [name for name, surface in surfaces.items() if live.is_reduced(surface)]
    policy = _POLICY.format(" ".join(f"'sha256-{digest}'" for digest in live.scripts()))
    title = escape(f"{data.names.label or data.names.value}: kriging report")
    read = recipe.read | ({"crs": Reference.of(data.names.crs).name} if data.names.crs else {})
    used = {name: value for name, value in recipe.settings.items() if value not in (None, [])}
    tuning = {"set by hand": recipe.tuning} if recipe.tuning else {}
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title>",
        f"<style>{(ASSETS / 'report.css').read_text(encoding='utf-8')}</style>",
        f"</head><body><h1>{title}</h1>{paragraph(summary.text)}",
        *(paragraph(note) for note in data.notes if note.code == "rows_left_out"),
        "<h2>Maps</h2>",
        *_figure(result, data, recipe, findings),
        _maps(picture.maps(result, data), {name: s.title for name, s in surfaces.items()}, reduced),
        *_findings(findings, recipe, data),
        f'<div class="columns"><section><h2>Variogram</h2>{variogram}</section>',
        f"<section><h2>Scores on held-out data</h2>{_scores(model, recipe)}</section></div>",
        "<h2>Notes</h2><ul>",
        *(f"<li>{escape(note)}</li>" for note in [*map(str, notes)] or ["None."]),
        '</ul><h2>Settings</h2><div class="columns">',
        _table({"data": recipe.data, **read, **recipe.predict, **_asked(recipe)}),
        _table({"method": recipe.method, **used, **tuning}),
        f"</div><footer>Made by Kriging Explorer {version('kriging-explorer')}.</footer>",
        f'<script type="application/json" id="figures">{live.document(surfaces, chart)}</script>',
        *(f"<script>{script}</script>" for script in live.scripts().values()),
        "</body></html>",
    ]
    return "\n".join(parts).encode(errors="replace")


def _figure(
    result: "xr.Dataset", data: Observations, recipe: Recipe, findings: Findings
) -> list[str]:
    style = recipe.made_style() if recipe.style else None
    if files.is_plain(result, style, findings):
        return []
    png = files.figure(result, ".png", data, style, findings)
    return [f'<p class="figure">{image(png, "The map")}</p>']


def _findings(findings: Findings, recipe: Recipe, data: Observations) -> list[str]:
    parts = []
    if findings.area_above is not None:
        words = area_in_words(findings.area_above, recipe.predict["threshold"], data)
        parts += ["<h2>Area above the threshold</h2>", paragraph(words)]
    if findings.zones is not None:
        area = squared(data.distance_unit) or "the coordinates' unit squared"
        unit = f", in {data.names.unit}" if data.names.unit else ""
        words = (
            f"The prediction is each zone's mean{unit}, and se its standard error. Areas are in "
            f"{area}, and a total is the mean times the area."
        )
        parts += ["<h2>Zones</h2>", paragraph(words), _rows(findings.zones)]
    if (sites := findings.suggestions) is not None:
        parts += ["<h2>Where to sample next</h2>", paragraph(gains_in_words(sites))]
        parts.append(_rows(sites, exact=list(sites)[:2]))
    return parts


def _asked(recipe: Recipe) -> dict[str, Any]:
    asked = {"zones": recipe.zones, "suggestions": recipe.suggestions, "bands": recipe.bands}
    return only_given(asked) | recipe.style


def _rows(table: pd.DataFrame, exact: Sequence[object] = ()) -> str:
    """The results to four digits; the `exact` columns, and the user's own, in full."""
    own = list(table)[: list(table).index("prediction")] if "prediction" in table else []

    def cell(name: object, value: Any) -> str:
        if pd.isna(value):
            return "<td></td>"
        if isinstance(value, str):
            return f'<td class="text">{escape(value)}</td>'
        if isinstance(value, float) and name not in (*own, *exact):
            return f"<td>{value:,.0f}</td>" if 1e3 <= abs(value) < 1e12 else f"<td>{value:.4g}</td>"
        return f"<td>{value:.10g}</td>" if isinstance(value, float) else f"<td>{value}</td>"

    plain = with_plain_cells(table, dates=False)
    head = "".join(
        f'<th class="{"text" if kind.kind == "O" else "number"}">{escape(str(name))}</th>'
        for name, kind in plain.dtypes.items()
    )
    rows = ("".join(map(cell, plain, row)) for row in plain.itertuples(index=False, name=None))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<div class="rows"><table><tr>{head}</tr>{body}</table></div>'


def _maps(png: bytes, titles: Mapping[str, str], reduced: Sequence[str]) -> str:
    """`reduced` names the maps that have more values than the page holds."""
    hint = _HINT
    if "data" in reduced:
        hint += " The data are too many to hold one by one, and are shown as an image."
    if "prediction" in reduced:
        hint += " Only evenly spaced cells of the map are held; save it as .nc or .tif for all."
    places = "".join(_place(name, title) for name, title in titles.items())
    return (
        f'<div class="still">{image(png, "The data, the prediction and its standard error")}</div>'
        f'<div class="live"><div class="maps">{places}</div><p class="hint">{hint}</p></div>'
    )


def _place(name: str, about: str) -> str:
    """Where a live figure goes."""
    return f'<div id="live-{name}" role="group" aria-label="{escape(about)}"></div>'


def _variogram(model: Model) -> tuple["Chart | None", str]:
    """Its chart, if there is one, and its part of the page."""
    from explorer.plots.model_charts import variogram_table_chart
    from explorer.plots.outlets import saving

    try:
        table = model.variogram()
    except InputError as refusal:
        return None, paragraph(f"There is none. {refusal}")
    chart = replace(variogram_table_chart(table, subtitle=""), title="")
    return chart, (
        f'<div class="still">{image(saving.encoded(chart, ".png"), "The variogram")}</div>'
        f'<div class="live">{_place("variogram", "The variogram")}</div>'
        + "".join(map(paragraph, table.attrs["notes"]))
    )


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
        if isinstance(value, str) and len(value) > _LONGEST_SETTING:
            return f"{value[:_LONGEST_SETTING]}…"
        return f"{value:.8g}" if isinstance(value, float) else str(value)

    cells = (f"<tr><th>{escape(n)}</th><td>{escape(write(v))}</td></tr>" for n, v in rows.items())
    return f"<table>{''.join(cells)}</table>"
