"""How a table is read, as part of a link."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.app.links import Link
from explorer.app.state.catalogue import Catalogue
from explorer.core.errors import InputError
from explorer.core.geometry.crs import no_files
from explorer.core.runtime.cache import owned_by, stages
from explorer.export.recipe import READ
from explorer.io.open_table import OpenTable
from explorer.io.options import row_numbers_in

# The options of `read` by their names in a link, where `layer` is that of the map.
NAMES = {
    "file_layer" if option == "layer" else option: option
    for option in READ
    if option not in ("rasters", "footprint", "time")
}


def written(options: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, str]:
    """The texts of the `options` that differ from the `usual`."""
    return {
        name: _text(name, value)
        for name, option in NAMES.items()
        if (value := options.get(option)) != usual.get(option)
    }


def _text(name: str, value: Any) -> str:
    """All but strings and row numbers are JSON."""
    if name == "leave_out":
        return ",".join(map(str, value)) or "null"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def with_rows_left_out(opened: OpenTable, link: Link) -> OpenTable:
    """Leave out the link's rows, and no others."""
    return link.take(
        "leave_out", lambda text: opened.leaving_out(row_numbers_in(text)), opened.leaving_out(())
    )


def followed(catalogue: Catalogue, name: str, link: Link) -> OpenTable:
    """The catalogue's table, with as many of the link's options as it can be read with."""
    usual, texts = catalogue.open(name), dict(link.left)
    changes = {n: link.take(n, partial(_option, n), ...) for n in texts}
    changes = {n: value for n, value in changes.items() if value is not ...}

    def tried(changes: Mapping[str, Any]) -> OpenTable:
        if not changes:
            return usual
        options = usual.options() | {NAMES[name]: value for name, value in changes.items()}
        options = {option: value for option, value in options.items() if value is not None}
        with owned_by(None), no_files():
            key = ("roles", usual, json.dumps(changes, sort_keys=True))
            opened = stages.get(
                key, lambda: OpenTable.by_options(usual.source, options, usual.rasters)
            )
            opened = replace(opened, value_guessed=usual.value_guessed and "value" not in changes)
            catalogue.read(opened)
            catalogue.read(opened.for_a_map())
        return opened

    with suppress(InputError):
        return tried(changes)
    good: dict[str, Any] = {}
    for option, value in changes.items():
        try:
            tried(good | {option: value})
            good[option] = value
        except InputError as problem:
            link.refuse(option, texts[option], str(problem))
    return tried(good)


def _option(name: str, text: str) -> Any:
    kind = READ[NAMES[name]]
    if text == "null" or kind is str:
        return None if text == "null" else text
    if name == "leave_out":
        return row_numbers_in(text)
    with suppress(ValueError, RecursionError):
        value: Any = [text] if kind is list and not text.startswith("[") else json.loads(text)
        value = bool(value) if kind is bool and value in (0, 1) else value
        inner: Any = value.values() if isinstance(value, dict) else value if kind is list else ()
        if isinstance(value, kind) and all(isinstance(item, str) for item in inner):
            return value
    raise InputError("it is not in the form that the page writes")
