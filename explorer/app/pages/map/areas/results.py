"""The totals and the suggested sites of one model, and how they are drawn and listed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from explorer.app.pages.map.overlays import Overlay
from explorer.app.ui.map_area import MapArea
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Polygons, Region
from explorer.core.geometry import polygons
from explorer.core.wording import amount
from explorer.export.findings import area_unit
from explorer.methods.areas.boundary import region_of
from explorer.methods.areas.zones import zone_table
from explorer.methods.model import Model
from explorer.methods.outputs import as_zones
from explorer.plots import style
from explorer.plots.chart import Axis, Chart, Series

MOST_ROWS_LISTED, _MOST_LABELS = 200, 30
_ZONE_COLOUR = "#20262b"

Rows = tuple[dict[str, str], list[list[str]]]


@dataclass(frozen=True, eq=False)
class Totals:
    """Tables of `Model.zones`: for the `zones` with their `names`, and for the `whole` area."""

    data: Observations
    threshold: float | None
    zones: pd.DataFrame | None
    names: list[str]
    whole: pd.DataFrame

    @classmethod
    def of(
        cls, model: Model, area: MapArea, zones: Polygons | None, threshold: float | None
    ) -> "Totals":
        data, region = model.measured, region_of(area.boundary, model.measured)
        own = pd.DataFrame({"zone": ["Boundary" if area.region else "Whole map"]})
        whole = as_zones(zone_table(model, [region], threshold, 0), own, [region], data)
        if zones is None:
            return cls(data, threshold, None, [], whole)
        table = model.zones(zones, boundary=area.boundary, threshold=threshold)
        return cls(data, threshold, table, zone_names(zones), whole)

    @property
    def saved(self) -> pd.DataFrame:
        """The table to download."""
        return self.whole if self.zones is None else self.zones

    def listed(self) -> Rows:
        """The headings with their explanations, and the cells, of the means and totals."""
        (names, table, square), unit = self._rows(), self.data.names.unit
        area_power, total_power = _power(table["area"]), _power(table["total"])
        product = " × ".join(filter(None, [unit, square])) if unit else ""
        head = {
            "Zone": "",
            _heading("Mean", 0, unit): "The mean of the field, ± its standard error.",
            _heading("Area", area_power, square): "Only what lies within the boundary.",
            _heading("Total", total_power, product): "The mean times the area, ± its error.",
        }
        rows = [
            [
                name,
                plus_minus(row["prediction"], row["se"]),
                amount(row["area"] / 10.0**area_power),
                plus_minus(row["total"] / 10.0**total_power, row["total_se"] / 10.0**total_power),
            ]
            for name, row in zip(names, table.to_dict("records"), strict=True)
        ]
        return head, rows

    def listed_above(self) -> Rows:
        """Likewise, each zone's area above the threshold."""
        names, table, unit = self._rows()
        power = _power(table["area"])
        head = {
            "Zone": "",
            _heading("Above", power, unit): "The expected area above the threshold.",
            "95% interval": "From simulations.",
            "Share": "",
        }
        rows = []
        for name, row in zip(names, table.to_dict("records"), strict=True):
            if np.isnan(row["area_above"]):
                rows.append([name, "–", "–", "–"])
                continue
            digits = 2 - int(np.floor(np.log10(row["area"] / 10.0**power)))
            above, lower, upper = (
                amount(round(row[f"area_above{end}"] / 10.0**power, digits))
                for end in ("", "_lower", "_upper")
            )
            rows.append(
                [name, above, f"{lower} to {upper}", f"{row['area_above'] / row['area']:.0%}"]
            )
        return head, rows

    def _rows(self) -> tuple[list[str], pd.DataFrame, str]:
        """The names and the numbers to list, and the unit that their areas are put in."""
        names, table = self.whole["zone"].tolist(), self.whole.drop(columns="zone")
        if self.zones is not None:
            names = [*self.names[:MOST_ROWS_LISTED], *names]
            rows = np.vstack([self.zones[table.columns][:MOST_ROWS_LISTED], table])
            table = pd.DataFrame(rows, columns=table.columns)
        factor, unit = area_unit(self.whole["area"].iloc[0], self.data)
        extensive = table.filter(regex="area|total") * factor
        return (
            names,
            extensive.join(table[["prediction", "se"]]),
            unit if self.data.distance_unit else "",
        )


def plus_minus(value: float, error: float) -> str:
    """'12.3 ± 1.4': the error to two digits, and the value to the same place."""
    if np.isnan(value):
        return "–"
    if not error > 1e-9 * abs(value):
        return f"{value:.6g} ± 0"
    digits = 1 - int(np.floor(np.log10(error)))
    if not -6 < digits < 8:
        return f"{value:.4g} ± {error:.2g}"
    value_text, error_text = (f"{round(x, digits):,.{max(digits, 0)}f}" for x in (value, error))
    return f"{value_text} ± {error_text}"


def _power(values: "pd.Series[float]") -> int:
    """The power of ten, in steps of three, that leaves these numbers short."""
    largest = float(np.nanmax(np.abs(values), initial=0))
    return 0 if largest == 0 or 0.1 <= largest < 1e4 else 3 * int(np.log10(largest) // 3)


def _heading(name: str, power: int, unit: str) -> str:
    factor = f"10{style.superscript(power)}" if power else ""
    return f"{name}\n{factor} {unit}".strip().replace("\n ", "\n")


def zone_names(zones: Polygons) -> list[str]:
    """From the attribute that best names the zones: one called a name, or words that tell them
    apart, or such numbers. Failing that, the zones are numbered."""
    frame = zones.attributes

    def merit(column: object) -> tuple[bool, bool]:
        return "name" in str(column).lower(), any(c.isalpha() for c in texts[column][0])

    texts = {name: frame[name].fillna("").astype(str).tolist() for name in frame}
    telling = [
        name
        for name, cells in texts.items()
        if all(cells) and frame[name].dtype.kind != "f" and len(set(cells)) > 0.8 * len(cells)
    ]
    if not telling:
        return [str(k) for k in range(1, len(zones.shapes) + 1)]
    return texts[max(telling, key=merit)]


def zones_overlay(zones: Polygons, data: Observations) -> Overlay:
    """The outlines, and the names if they are few. It refuses zones that do not suit the data."""
    named: list[tuple[str, Region]] = [
        (name, region)
        for name, region in zip(zone_names(zones), zones.zones(data), strict=True)
        if not region.shape.is_empty
    ]
    # No screen shows finer detail, unless it is zoomed far in.
    fine = min(region.shape.length for _, region in named) / 5_000
    lines = np.vstack([polygons.outline(region.shape.simplify(fine)) for _, region in named])
    named = named if len(named) <= _MOST_LABELS else []
    middles = [region.shape.representative_point().coords[0] for _, region in named]
    labels = [name for name, _ in named]
    points = np.reshape(middles, (-1, 2))
    return Overlay(lines, points, labels, colour=_ZONE_COLOUR, marker="", width=2, edged=True)


def sites_overlay(sites: pd.DataFrame) -> Overlay:
    ranks = [str(rank) for rank in sites["rank"]]
    return Overlay(
        points=sites.iloc[:, :2].to_numpy(),
        labels=ranks,
        about=_gains(sites),
        marker="ring",
        size=20,
    )


def gain_chart(sites: pd.DataFrame) -> Chart:
    """What each site takes off the error, or the doubt, that there was before any."""
    gains = 100 * sites["gain"] / sites.attrs["before"]
    series = Series(sites["rank"], gains, style.PINK, marker="circle", size=5, about=_gains(sites))
    return Chart(
        "Gain from each site",
        Axis("Site", 0.5, len(sites) + 0.5, whole=True, most_ticks=5),
        Axis("% of doubt" if "doubt" in sites else "% of error", 0, 1.1 * gains.max() or 1.0),
        [series],
    )


def _gains(sites: pd.DataFrame) -> list[str]:
    rows = zip(sites["rank"], sites["gain"], sites["gain_percent"], strict=True)
    before = sites.attrs["before"]
    return [
        f"Site {rank} gains {100 * gain / before:.2g}%, and {so_far:.3g}% with those before"
        for rank, gain, so_far in rows
    ]
