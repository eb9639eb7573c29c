"""Covariates that hold classes: numbered while rows are selected, then made into indicators."""

from dataclasses import replace

import numpy as np

from explorer.core.data.classes import Classes, label_of
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import listed, quoted
from explorer.io.tables.columns import Columns
from explorer.io.tables.table import Table
from explorer.io.values.numbers import BLANKS

_MOST_CLASSES = 30
# In a class's name, 'none' is a class like any other.
_NO_CLASS = BLANKS - {"none", "nil"}


def numbered(table: Table, columns: Columns) -> tuple[Table, Columns, dict[str, Classes]]:
    """Number the classes of each such covariate in a new column; the text stays, for filters. Also
    return the classes, by the new columns' names."""
    found, covariates = {}, []
    for name in columns.covariates:
        column = table.frame[name]
        if column.dtype == "category" or (column.dtype.kind == "O" and name not in table.numeric):
            labels = sorted(set(map(label_of, column.unique())) - _NO_CLASS)
            classes, name = Classes(name, tuple(labels)), f"{name} (class)"
            table, found[name] = _with_numbers(table, name, classes), classes
        covariates.append(name)
    return table, replace(columns, covariates=tuple(covariates)), found


def _with_numbers(table: Table, name: str, classes: Classes) -> Table:
    cells = table.frame[table.find(classes.column)].astype(object)
    order = {label: float(number) for number, label in enumerate(classes.labels)}
    numbers = {cell: order.get(label_of(cell), np.nan) for cell in cells.dropna().unique()}
    return replace(
        table,
        frame=table.frame.assign(**{name: cells.map(numbers).astype(float)}),
        parts=tuple(_with_numbers(part, name, classes) for part in table.parts),
    )


def expanded(data: Observations, found: dict[str, Classes]) -> Observations:
    """Replace the numbers by indicators of the classes that the used rows have."""
    if not found or data.covariates is None:
        return data
    names, blocks, kept, notes = list[str](), [], [], []
    for name, column in zip(data.names.covariates, data.covariates.T, strict=True):
        if name not in found:
            names.append(name)
            blocks.append(column)
            continue
        cells = [found[name].labels[number] for number in column.astype(int)]
        classes = found[name]._replace(labels=tuple(sorted(set(cells))))
        if len(classes.labels) > _MOST_CLASSES:
            raise InputError(
                f"{quoted(classes.column)} has {len(classes.labels):,} different words, and a "
                f"covariate may have {_MOST_CLASSES} classes; merge some, or choose another column."
            )
        names += classes.terms
        blocks.append(classes.indicators(cells))
        kept.append(classes)
        text = (
            f"Took {quoted(classes.column)} for classes "
            f"({listed(map(quoted, classes.labels), 6)}), each with a mean of its own."
        )
        notes.append(Note("class_covariate", text))
    return replace(
        data,
        covariates=np.column_stack(blocks) if names else None,
        names=replace(data.names, covariates=tuple(names), classes=tuple(kept)),
        notes=(*data.notes, *notes),
    )
