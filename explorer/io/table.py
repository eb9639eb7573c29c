"""Rows and named columns, before anything is known of what they mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.wording import counted, listed, quoted

_BLANKS = {"", "-", "--", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with text column names. `origin` names it in messages."""

    frame: pd.DataFrame
    origin: str
    notes: tuple[str, ...] = ()
    usual_value: str | None = None
    usual_label: str = ""
    decimal_comma: bool = False

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @cached_property
    def numeric(self) -> list[str]:
        """Columns that mostly hold numbers. A stray word must not take a column off this list."""
        found = []
        for position, name in enumerate(self.names):
            column = self.frame.iloc[:, position].dropna()
            if column.dtype.kind == "O":
                text = column.iloc[:: max(1, len(column) // 1000)].astype(str).str.strip()
                text = text[~text.str.lower().isin(_BLANKS)]
                numeric = text.str.fullmatch(r"[^\w\s]?\s?[-+−]?[\d.,]+([eE][-+]?\d+)?\D{0,6}")
                if len(text) and numeric.mean() >= 0.5:
                    found.append(name)
            elif column.dtype.kind in "fiu" and len(column):
                found.append(name)
        return found

    def find(self, name: str) -> str:
        """The column called `name`, in that letter case or else in any."""
        matches = [n for n in self.names if n == name] or [
            n for n in self.names if n.casefold() == str(name).strip().casefold()
        ]
        if not matches:
            raise InputError(
                f"{self.origin} has no column {quoted(name)}; "
                f"it has {listed(map(quoted, self.names))}."
            )
        if len(matches) > 1:
            raise InputError(
                f"{self.origin} has {len(matches)} columns called {quoted(name)}; rename them."
            )
        return matches[0]

    def numbers(self, name: str) -> Floats:
        """A column as floats, NaN where it is blank. Any other text is refused."""
        column = self.frame[self.find(name)]
        if column.dtype.kind in "fiu":
            return column.to_numpy(dtype=np.float64, na_value=np.nan)
        text = column.astype(str).str.strip()
        blank = column.isna() | text.str.lower().isin(_BLANKS)
        plain = text.str.replace("−", "-")
        if self.decimal_comma:
            plain = plain.str.replace(".", "?").str.replace(",", ".")
        values = pd.to_numeric(plain.where(~blank), errors="coerce")
        if len(bad := np.flatnonzero(values.isna() & ~blank)):
            examples = ", ".join(f"{quoted(text.iloc[k])} in data row {k + 1:,}" for k in bad[:3])
            raise InputError(
                f"Column {quoted(name)} of {self.origin} has text in {counted(len(bad), 'row')} "
                f"({examples}); write plain numbers there, or leave those cells blank."
            )
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
