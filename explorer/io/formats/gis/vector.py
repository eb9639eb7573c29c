"""The points of a shapefile, a GeoPackage, or a KML or GPX file, as a table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.formats.gis import layers, markup
from explorer.io.formats.gis.layers import GPX, KML, SHAPEFILE, Features, LayerInfo, VectorFormat
from explorer.io.formats.gis.points import with_shapes
from explorer.io.formats.layout import File, Layout
from explorer.io.tables.table import Table, find_name

_ALL_FOLDERS = "(all)"


def parse(file: File, kind: VectorFormat, layout: Layout, *, lenient: bool) -> Table:
    """Read the one layer that holds points. KML's layers are its folders, which are joined."""
    options = ("layer", "decimal", "encoding") if kind is SHAPEFILE else ("layer", "decimal")
    layout.only(file.origin, f"a {kind.title}", *options)
    with layers.opened(file, kind) as layered:
        filled = [layer for layer in layered.layers if layer.rows]
        if kind is GPX:
            # Routes and tracks are there twice: as lines, and as their points.
            filled = [layer for layer in filled if "Point" in layer.shape]
        if not filled:
            raise InputError(f"{file.origin} has no points.")
        if kind is KML and layout.layer in (None, _ALL_FOLDERS):
            chosen, name = filled, _ALL_FOLDERS
        else:
            chosen = [_chosen(filled, layout.layer, file.origin, lenient)]
            name = chosen[0].name
        features = _joined(layered.read(chosen, layout.encoding), chosen)
    table = _table(features, kind, file, name)
    if len(filled) == 1:
        return table
    names = [name, *([_ALL_FOLDERS] if kind is KML else []), *(layer.name for layer in filled)]
    note = Note("layer_chosen", f"Read the layer {quoted(name)}, of {len(filled)}.")
    if name == _ALL_FOLDERS:
        text = f"Read the {len(filled)} folders as one; --layer picks one of them."
        note = Note("folders_joined", text)
    return replace(table, notes=(note, *table.notes), choices={"layer": list(dict.fromkeys(names))})


def _chosen(filled: list[LayerInfo], name: str | None, origin: str, lenient: bool) -> LayerInfo:
    names = [layer.name for layer in filled]
    if name is not None:
        return filled[names.index(find_name(name, names, origin, "layer"))]
    likely = (
        [layer for layer in filled if "Point" in layer.shape or layer.shape == "Unknown"]
        or [layer for layer in filled if layer.shape]
        or filled
    )
    if len(likely) > 1 and not lenient:
        raise InputError(
            f"{origin} has several layers ({listed(quoted(layer.name) for layer in likely)}); "
            "choose one with --layer."
        )
    return likely[0]


def _joined(parts: list[Features], folders: list[LayerInfo]) -> Features:
    if len(parts) == 1:
        return parts[0]
    frames = [
        part.frame if "folder" in part.frame else part.frame.assign(folder=folder.name)
        for part, folder in zip(parts, folders, strict=True)
    ]
    shapes = np.concatenate([part.shapes for part in parts])
    return Features(pd.concat(frames, ignore_index=True), shapes, parts[0].reference)


def _table(features: Features, kind: VectorFormat, file: File, layer: str) -> Table:
    frame, shapes, reference = features
    if shapes is None:
        return Table(frame, file.origin)
    if kind is KML:
        frame = markup.kml_columns(frame)
    elif kind is GPX:
        frame = markup.gpx_columns(frame, file.read(), layer)
    table = with_shapes(frame, shapes, reference, file.origin)
    if kind is GPX and set(table.numeric[2:]) - markup.OF_THE_RECEIVER == {"ele"}:
        return replace(table, usual_value="ele", units={"ele": "m"})
    return table
