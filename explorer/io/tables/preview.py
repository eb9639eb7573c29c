"""A few rows as the file has them and as they were understood, with some that were dropped."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from explorer.core.wording import listed, quoted
from explorer.io.tables.columns import Columns
from explorer.io.tables.row_selection import SelectedRows
from explorer.io.tables.table import Table

_KEPT, _DROPPED, _OTHER_COLUMNS = 6, 4, 4


# The fate of a row that is not dropped.
USED = "Used"


@dataclass(frozen=True)
class Preview:
    """Some `rows` as text, under the headings `head`. The last cell says if the row was used."""

    total: int
    kept: int
    head: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, table: Table, columns: Columns, selected: SelectedRows) -> "Preview":
        passed = np.flatnonzero(selected.passed)
        roles = {columns.x: "x", columns.y: "y", columns.values[0]: "value", columns.error: "error"}
        if columns.geometry == "sphere":
            roles |= {columns.x: "longitude", columns.y: "latitude"}
        used = [name for name in selected.numbers if name in table.names]
        others = [name for name in dict.fromkeys(table.names) if name not in used]
        others.sort(key=lambda name: name not in columns.needed())
        names = [*used, *others[:_OTHER_COLUMNS]]
        groups = (
            passed[selected.usable][:_KEPT],
            passed[~selected.usable][:_DROPPED],
            np.flatnonzero(~selected.passed)[:2],
        )
        rows, row_numbers = [], table.row_numbers()
        for position in np.sort(np.concatenate(groups)).tolist():
            cells = {name: table.frame.iloc[position, table.names.index(name)] for name in names}
            texts = {name: _text(cell) for name, cell in cells.items()}
            number = int(row_numbers[position])
            fate = "Left out, as asked" if number in columns.leave_out else "Dropped by the filter"
            if selected.passed[position]:
                row = np.searchsorted(passed, position)
                numbers = {name: column[row] for name, column in selected.numbers.items()}
                lacking = [quoted(n) for n, value in numbers.items() if not np.isfinite(value)]
                fate = f"Dropped: no number in {listed(lacking)}" if lacking else USED
                if not (lacking or selected.usable[row]):
                    fate = "Dropped: far from the others"
                texts |= {
                    n: f"{texts[n]} → {_text(v)}"
                    for n, v in numbers.items()
                    if n in texts and np.isfinite(v) and texts[n] != _text(v)
                }
            rows.append((f"{number:,}", *texts.values(), fate))
        head = [
            quoted(name)[1:-1] + (f" ({roles[name]})" if name in roles else "") for name in names
        ]
        return cls(
            len(table.frame), int(selected.usable.sum()), ("Row", *head, "Fate"), tuple(rows)
        )


def whole_row(table: Table, number: int) -> list[tuple[str, str]]:
    """Each column's name with its cell, as text, in the data row of this number."""
    position = int(np.argmax(table.row_numbers() == number))
    return [
        (quoted(name)[1:-1], _text(table.frame.iloc[position, place]))
        for place, name in enumerate(table.names)
    ]


def _text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else f"{cell:.9g}"
    return "" if cell is None or cell is pd.NA else quoted(cell)[1:-1][:30]
