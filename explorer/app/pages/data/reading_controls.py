"""How a table is read: the roles of its columns, which rows count, and the file's layout."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Mute, button, column, fold
from explorer.core.geometry.crs import Reference
from explorer.core.wording import listed, quoted
from explorer.io.formats.layout import DECIMALS, SEPARATORS, Layout
from explorer.io.open_table import OpenTable

FIELD = {"size": "small", "margin": (7, 10), **WIDE}
_NONE, _FOUND = "(none)", "As found"
_ENCODINGS = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac_roman", "cp850"),
    *("shift_jis", "gb18030", "big5", "euc_kr"),
)
_PARTS = {"sheet": "Sheet", "layer": "Layer of the file"}
_CENSORED = {
    "Refuse them": _NONE,
    "Drop them": "drop",
    "Half the limit": "half",
    "The limit": "limit",
}


class ReadingControls:
    """The choice of the `value`, and two collapsible cards. A change in `value` or `columns` calls
    `on_roles`, and one in `file` calls `on_layout`. `on_left_out` gets the rows to leave out, as
    they were typed."""

    def __init__(
        self,
        on_roles: Callable[[], None],
        on_layout: Callable[[], None],
        on_left_out: Callable[[str], None],
    ) -> None:
        self._mute, self._on_layout = Mute(), on_layout
        self._roles = {
            "x": mui.Select(label="Longitude or x", **FIELD),
            "y": mui.Select(label="Latitude or y", **FIELD),
            "value": mui.Select(label="Value", **FIELD),
            "error": mui.Select(label="Error (standard deviation)", **FIELD),
            "geometry": mui.Select(
                label="Geometry", options={"Sphere (degrees)": "sphere", "Plane": "plane"}, **FIELD
            ),
            "crs": mui.TextInput(label="Coordinate system", placeholder="EPSG:32633", **FIELD),
            "where": mui.TextInput(
                label="Keep only rows with", placeholder="qc=0; depth<200", **FIELD
            ),
            "censored": mui.Select(label="Cells like <0.5", options=_CENSORED, **FIELD),
            "keep": mui.Switch(
                label="Take codes like −9999 for data", size="small", margin=(3, 16)
            ),
            "far": mui.Switch(label="Keep rows far from the others", size="small", margin=(3, 16)),
        }
        lines = {_FOUND: _FOUND, "There is none": "0"} | {f"Line {k}": str(k) for k in range(1, 31)}
        self._layout = {
            name: mui.Select(label=label, options=options, value=_FOUND, **FIELD)
            for name, label, options in (
                ("header", "Column names", lines),
                ("separator", "Separator", [_FOUND, *SEPARATORS]),
                ("decimal", "Decimal mark", [_FOUND, *DECIMALS]),
                ("encoding", "Encoding", [_FOUND, *_ENCODINGS]),
            )
        }
        self._choices: dict[str, Any] = {}
        self._picks, self._sliced = column(), False
        self._question = Text(margin=(0, 0, 4, 10), css_classes=["value-question"])
        self._asking = pn.Row(self._question, button("Yes", self._confirm), margin=0, **WIDE)
        self.value = column(self._roles["value"], self._asking)
        # The source that is shown, and the one whose guessed value was confirmed.
        self._source: object = None
        self._confirmed: object = None
        folded = (widget for role, widget in self._roles.items() if role != "value")
        self._left_out = mui.TextInput(label="Leave out the rows", placeholder="18, 40", **FIELD)
        self._mute.watch(self._left_out, on_left_out)
        self.columns = fold("Columns", self._picks, *folded)
        self.columns.insert(self.columns.objects.index(self._roles["censored"]), self._left_out)
        self.file = fold("File layout", *self._layout.values())
        for widget in self._roles.values():
            self._mute.watch(widget, lambda _: on_roles())
        for widget in self._layout.values():
            self._mute.watch(widget, lambda _: self._on_layout())

    def roles(self) -> Callable[[OpenTable], OpenTable]:
        """A function that gives a table the roles that the controls show now."""
        x, y, value, error, geometry, crs, where, censored, keep, far = (
            w.value for w in self._roles.values()
        )
        shown = {
            "x": x,
            "y": y,
            "values": (value,),
            "error": None if error == _NONE else error,
            "geometry": geometry,
            "keep_fill_values": keep,
            "keep_far_rows": far,
            "where": tuple(filter(None, map(str.strip, where.split(";")))),
            "censored": None if censored == _NONE else censored,
            "crs": crs.strip() or None,
        }
        return lambda opened: opened.with_roles(replace(opened.columns, **shown))

    def layout(self) -> Layout:
        given = {name: w.value for name, w in self._layout.items() if w.value != _FOUND}
        if "header" in given:
            given["header"] = int(given["header"])
        picked = {name: widget.value for name, widget in self._choices.items()}
        return Layout(**given, **({"slices": tuple(picked.items())} if self._sliced else picked))

    def shows(self, layout: Layout) -> bool:
        """Whether the controls under File layout stand at this one."""
        return all(getattr(self.layout(), name) == getattr(layout, name) for name in self._layout)

    def reset(self) -> None:
        """Clear the layout for a new file, which may yet fail to open."""
        with self._mute:
            self._show_layout(Layout())
            self._choices, self._picks.objects = {}, []

    def show(self, opened: OpenTable) -> None:
        """Show how the table is read."""
        self.show_roles(opened)
        with self._mute:
            self._show_layout(opened.layout)

    def show_roles(self, opened: OpenTable) -> None:
        """The same, without the file's layout."""
        table, columns = opened.table, opened.columns
        names = list(dict.fromkeys([*table.names, *table.variables]))
        values = (
            list(dict.fromkeys([*table.variables, *columns.values])) if table.variables else names
        )
        self._ask_for_the_value(opened)
        # The likely ones come first.
        values = list(dict.fromkeys([*opened.possible_values, *values]))
        with self._mute:
            offers = {
                "x": (names, columns.x),
                "y": (names, columns.y),
                "value": (values, columns.values[0]),
                "error": ([_NONE, *names], columns.error or _NONE),
            }
            for role, (options, value) in offers.items():
                self._roles[role].param.update(options=options, value=value)
            settled = {
                "geometry": columns.geometry,
                "crs": columns.crs or "",
                "where": "; ".join(columns.where),
                "censored": columns.censored or _NONE,
                "keep": columns.keep_fill_values,
                "far": columns.keep_far_rows,
            }
            for role, setting in settled.items():
                self._roles[role].value = setting
            self._left_out.value = ", ".join(map(str, columns.leave_out))
            own = table.crs and (columns.x, columns.y) == table.coordinates and not columns.crs
            self._roles["crs"].helper_text = (
                f"The file's: {Reference.of(table.crs).name}" if own else ""
            )
            self._sliced = bool(table.variables)
            self._roles["x"].disabled = self._roles["y"].disabled = self._sliced
            self._roles["geometry"].disabled = bool(columns.crs)
            self._choices = {
                name: mui.Select(
                    label=f"Slice along {name}" if self._sliced else _PARTS[name],
                    options=list(dict.fromkeys(labels[1:] if self._sliced else labels)),
                    value=labels[0],
                    **FIELD,
                )
                for name, labels in table.choices.items()
            }
        for widget in self._choices.values():
            self._mute.watch(widget, lambda _: self._on_layout())
        if self._choices or self._picks.objects:
            self._picks.objects = list(self._choices.values())

    def _ask_for_the_value(self, opened: OpenTable) -> None:
        others = [name for name in opened.possible_values if name not in opened.columns.values]
        self._source = opened.source
        settled = not opened.value_guessed or opened.source is self._confirmed
        self._asking.visible = bool(others) and not settled
        words = f"Is this the one to map? The file also has {listed(map(quoted, others), 4)}."
        self._question.say(words, "asking")

    def _confirm(self) -> None:
        self._confirmed, self._asking.visible = self._source, False

    def _show_layout(self, layout: Layout) -> None:
        for name, widget in self._layout.items():
            value = _FOUND if getattr(layout, name) is None else str(getattr(layout, name))
            if value not in widget.values:
                widget.options = dict(zip(widget.labels, widget.values, strict=True)) | {
                    value: value
                }
            widget.value = value
