"""A look at the data themselves: their histogram, and their variograms by direction."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.transform import Transform
from explorer.core.geometry.spaces import Bounds
from explorer.core.wording import amount, squared
from explorer.covariance.variogram import Variogram
from explorer.covariance.variogram_map import VariogramMap
from explorer.plots import maps
from explorer.plots.chart import Axis, Band, Chart, Series, marks
from explorer.plots.style import BLUE, CHANCE_COLOURS, PINK, value_label, with_unit

# Of more samples than this, the rug has the lowest and the highest quarter of this number, and
# others at even steps in rank.
_MOST_IN_RUG = 600
# The rug's depth, as a share of the highest bar.
_RUG_DEPTH = 0.24
# Colours that stay apart for colour-blind readers, on a light page or a dark one.
_DIRECTION_COLOURS = ("#2f86b3", "#e69f00", "#009e73", "#cc79a7")
_FEWEST_PAIRS_IN_A_CELL = 5


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts` between `edges`, on the modelled scale, over a rug of samples. The rug has their
    `positions` in the data, and their `places` (m, 2) in the chart."""

    data: Observations
    transform: Transform
    edges: Floats
    counts: Ints
    positions: Ints
    places: Floats

    @classmethod
    def of(cls, data: Observations, transform: Transform) -> "Histogram":
        values = transform.forward(data.values[:, 0])
        bins = int(np.clip(np.sqrt(len(values)), 6, 40))
        low, high = float(values.min()), float(values.max())
        spare = 0.0 if high - low > 1e-12 * abs(high) else max(0.5, abs(high) / 100)
        counts, edges = np.histogram(values, bins, (low - spare, high + spare))
        positions, ends = np.argsort(values, kind="stable"), _MOST_IN_RUG // 4
        if len(values) > _MOST_IN_RUG:
            between = np.linspace(ends, len(values) - ends - 1, 2 * ends).astype(int)
            positions = positions[np.r_[:ends, between, -ends:0]]
        # Steps of the golden ratio put neighbours in value at different depths.
        depths = 0.2 + 0.62 * (0.618034 * np.arange(len(positions)) % 1)
        places = np.column_stack([values[positions], -_RUG_DEPTH * counts.max() * depths])
        return cls(data, transform, edges, counts, positions, places)

    def clicked(self, x: float, y: float) -> int | None:
        """The position in the data of the sample nearest a click, if any is near. A click on a bar
        picks one under it."""
        # The chart is in powers of ten, and the logarithm a natural one.
        x = x * np.log(10) if self._on_a_log_axis else x
        across = (self.places[:, 0] - x) / np.ptp(self.edges)
        down = (self.places[:, 1] - min(y, 0)) / (2 * self.counts.max())
        distances = np.where(np.abs(across) <= max(0.04, 0.5 / len(self.counts)), 0, np.inf)
        distances += np.hypot(across, down)
        return int(self.positions[distances.argmin()]) if np.isfinite(distances.min()) else None

    def chart(self, picked: int | None) -> Chart:
        """The sample at the position `picked` is marked."""
        data, highest = self.data, float(self.counts.max())
        edges, margin = self._along(self.edges), 0.04 * np.ptp(self.edges)
        ends = self._along(self.edges[[0, -1]] + [-margin, margin]).tolist()
        scale: Literal["log", "linear"] = "log" if self._on_a_log_axis else "linear"
        outline = np.repeat(edges, 2), np.r_[0, np.repeat(self.counts, 2), 0]
        x, y = self._along(self.places[:, 0]), self.places[:, 1]
        about = [self._about(position) for position in self.positions]
        series = [
            Series(*outline, BLUE),
            Series(x, y, BLUE, "", "", "circle", 4 if len(x) < 200 else 3, alpha=0.6, about=about),
        ]
        if picked is not None:
            place = self.places[self.positions == picked]
            if not len(place):
                value = self.transform.forward(data.values[picked, :1])[0]
                place = np.array([[value, -_RUG_DEPTH * highest / 2]])
            series.append(marks(self._along(place[:, 0]), place[:, 1], PINK))
        bars = zip(pairwise(edges.tolist()), self.counts.tolist(), strict=True)
        return Chart(
            "Histogram",
            Axis(self._label(), ends[0], ends[1], scale, most_ticks=4),
            Axis("Samples", -_RUG_DEPTH * highest, 1.06 * highest, whole=True, most_ticks=4),
            series,
            self._subtitle(),
            bands=[Band(sides, (0, count), BLUE) for sides, count in bars],
        )

    @property
    def _on_a_log_axis(self) -> bool:
        """Logarithms are shown as the values themselves, if those span enough for its ticks."""
        return self.transform.name == "log" and bool(np.ptp(self.edges) > np.log(10))

    def _along(self, values: Floats) -> Floats:
        return np.exp(values) if self._on_a_log_axis else values

    def _about(self, position: int) -> str:
        data = self.data
        value = f"{data.values[position, 0]:.6g} {data.names.unit}".strip()
        return value if data.row_numbers is None else f"Row {data.row_numbers[position]}: {value}"

    def _label(self) -> str:
        label, offset = value_label(self.data.names), self.transform.offset
        label += f" + {amount(offset)}" if offset else ""
        if self.transform.name == "none" or self._on_a_log_axis:
            return label
        return f"{self.transform.name}({label})"

    def _subtitle(self) -> str:
        if self.transform.name == "none":
            return "No transform"
        how = "chosen automatically" if self.transform.chosen else "as set"
        return f"{self.transform.modelled.capitalize()}, {how}"


def directions_chart(
    variograms: Mapping[str, Variogram], data: Observations, subtitle: str
) -> Chart:
    """A line for each named direction, of which there are up to four."""
    series = []
    for (name, v), colour in zip(variograms.items(), _DIRECTION_COLOURS, strict=False):
        rows = zip(v.classical, v.lag, v.pairs, strict=True)
        about = [f"{name}: γ {g:.4g} at {lag:.4g}, from {n:,.0f} pairs" for g, lag, n in rows]
        series.append(Series(v.lag, v.classical, colour, name, "solid", "circle", 3.5, about=about))
    longest = max(float(v.upper.max()) for v in variograms.values())
    highest = max(float(v.classical.max()) for v in variograms.values()) or 1.0
    return Chart(
        "Variograms by direction",
        Axis(with_unit("Distance", data.distance_unit), 0, 1.02 * longest, most_ticks=4),
        Axis(with_unit("Semivariance γ", squared(data.names.unit)), 0, 1.08 * highest),
        series,
        subtitle,
    )


def variogram_map_figure(found: VariogramMap, data: Observations) -> tuple[maps.Map, Bounds]:
    """The figure, and the lags that it covers. Cells with only a few pairs are left blank."""
    enough = found.pairs >= min(_FEWEST_PAIRS_IN_A_CELL, found.pairs.max())
    shown = np.where(enough, found.semivariance, np.nan)
    label = with_unit("Semivariance γ", squared(data.names.unit))
    scale = maps.Scale(CHANCE_COLOURS, (0, float(np.nanquantile(shown, 0.98)) or 1.0), label)
    bounds = Bounds(-found.max_lag, -found.max_lag, found.max_lag, found.max_lag)
    east, north = (with_unit(f"Lag {way}", data.distance_unit) for way in ("east", "north"))
    layers = [maps.field(shown, bounds, scale)]
    return maps.Map(layers, "Variogram map", (east, north), extras={"ticks": 3}), bounds
