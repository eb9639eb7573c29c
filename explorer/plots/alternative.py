"""A figure in words, for a reader who cannot see it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.wording import counted
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.maps import Layer, Map

_MOST_SERIES, _MOST_REMARKS, _FEW_POINTS = 8, 4, 3
# The ninths of an image, from its first row and column.
_ON_A_MAP = (
    ("south-west", "south", "south-east"),
    ("west", "middle", "east"),
    ("north-west", "north", "north-east"),
)
_ON_A_PAGE = (
    ("lower left", "bottom", "lower right"),
    ("left", "middle", "right"),
    ("upper left", "top", "upper right"),
)


def described(figure: Chart | Map) -> str:
    """The figure's title, its axes, and the course of each series or the range of its image."""
    sentences = _of_chart(figure) if isinstance(figure, Chart) else _of_map(figure)
    text = " ".join(f"{sentence.rstrip('.')}." for sentence in sentences if sentence)
    return text.replace("\u200b", "")


def _of_chart(chart: Chart) -> Iterator[str]:
    yield f"Chart: {chart.title}"
    yield chart.subtitle
    yield f"Across: {_of_axis(chart.x)}"
    yield f"Up: {_of_axis(chart.y)}"
    if chart.image:
        yield _of_image(chart.image, compass=False)
    drawn = [(s, *_points(s)) for s in chart.series]
    drawn = [(s, x, y) for s, x, y in drawn if len(x) and not _is_rule(s, x, y, chart)]
    named = [entry for entry in drawn if entry[0].label]
    if not named and drawn and all(_is_bar(*entry) for entry in drawn):
        tops = np.array([(x[1], y[1]) for _, x, y in drawn])
        yield f"{counted(len(tops), 'bar')}: {_course(tops[:, 0], tops[:, 1], chart, joined=False)}"
    else:
        # A few points with no label only highlight a place on a longer series.
        longest = max((len(x) for _, x, _ in drawn), default=0)
        least = _FEW_POINTS if longest > _FEW_POINTS else 0
        shown = named + [entry for entry in drawn if not entry[0].label and len(entry[1]) > least]
        for series, x, y in shown[:_MOST_SERIES]:
            name = series.label or ("A line" if series.line else counted(len(x), "point"))
            yield f"{name}: {_course(x, y, chart, joined=bool(series.line))}"
        if len(shown) > _MOST_SERIES:
            yield f"And {len(shown) - _MOST_SERIES} more series"
    if 0 < len(chart.remarks) <= _MOST_REMARKS and not chart.x.names:
        yield "Marked: " + "; ".join(remark.text for remark in chart.remarks)


def _points(series: Series) -> tuple[np.ndarray, np.ndarray]:
    x, y = (np.ravel(np.asarray(values, float)) for values in (series.x, series.y))
    known = np.isfinite(x) & np.isfinite(y)
    return x[known], y[known]


def _is_rule(series: Series, x: np.ndarray, y: np.ndarray, chart: Chart) -> bool:
    """Whether this is an unnamed line from one side of the chart to the other."""
    if series.label or series.marker or len(x) != 2:
        return False
    return tuple(x) == (chart.x.low, chart.x.high) or tuple(y) == (chart.y.low, chart.y.high)


def _is_bar(series: Series, x: np.ndarray, y: np.ndarray) -> bool:
    return not series.marker and len(x) == 2 and x[0] == x[1]


def _of_axis(axis: Axis) -> str:
    if axis.names:
        return ", ".join(filter(None, [axis.label, *axis.names]))
    ticks = sorted(axis.ticks().items())
    low, high = axis.place([axis.low, axis.high])
    ends = [text for place, text in ticks if low <= place <= high]
    if len(ends) < 2:
        ends = _numbers([axis.low, axis.high])
    scale = "" if axis.scale == "linear" else ", logarithmic"
    return f"{axis.label}, marked from {ends[0]} to {ends[-1]}{scale}"


def _course(x: np.ndarray, y: np.ndarray, chart: Chart, *, joined: bool) -> str:
    """A few points in full. Of more, the lowest and the highest, and the ends of a line."""
    if chart.y.whole and y.max() < 0:
        # Under an axis of counts lies a rug, whose heights mean nothing.
        return "along the bottom, from {} to {}".format(*_on_axis(np.sort(x)[[0, -1]], chart.x))
    last, lowest, highest = len(x) - 1, int(y.argmin()), int(y.argmax())
    few = len(x) <= (_MOST_SERIES if chart.x.names else _FEW_POINTS)
    rows = list(range(len(x))) if few else [0, last, lowest, highest]
    across, up = _on_axis(x[rows], chart.x), _on_axis(y[rows], chart.y)
    points = [f"{value} at {place}" for place, value in zip(across, up, strict=True)]
    if len(x) > 1 and lowest == highest and not chart.x.names:
        return f"level at {up[0]}"
    if few:
        return ", ".join(points)
    words = [f"from {points[0]} to {points[1]}"] if joined else []
    for word, row, point in (("lowest", lowest, points[2]), ("highest", highest, points[3])):
        if not joined or y[row] not in (y[0], y[last]):
            words.append(f"{word} {point}")
    return ", ".join(words)


def _on_axis(values: np.ndarray, axis: Axis) -> list[str]:
    if axis.names:
        return [axis.names[k] for k in np.clip(values.round().astype(int), 0, len(axis.names) - 1)]
    return _numbers(values, axis.high - axis.low if axis.scale == "linear" else 0)


def _numbers(values: ArrayLike, span: float = 0) -> list[str]:
    """With three significant digits, or as many as resolve a hundredth of the `span`."""
    written = []
    for value in np.ravel(values).tolist():
        extra = np.log10(abs(value) / span) if abs(value) > span > 0 else 0
        rounded = float(f"{value:.{min(3 + int(np.ceil(extra)), 12)}g}")
        plain = rounded == 0 or 1e-4 <= abs(rounded) < 1e9
        written.append((f"{rounded:z,.12g}" if plain else f"{rounded:g}").replace("-", "−"))
    return written


def _of_map(picture: Map) -> Iterator[str]:
    yield f"{'Map' if picture.axes else 'Picture'}: {picture.title}"
    image = next((layer for layer in picture.layers if "bar" in layer), None)
    if image is not None:
        if picture.axes:
            yield f"It covers {_of_area(picture, image)}"
        yield _of_image(image, compass=picture.axes and picture.degrees)
    counts = [len(part["data"]["x"]) for part in picture.layers if part["glyph"] == "Scatter"]
    if sum(counts):
        yield f"Marked: {counted(sum(counts), 'point')}"


def _of_area(picture: Map, image: Layer) -> str:
    names = ("longitude", "latitude") if picture.degrees else picture.labels
    words = []
    for name, start, size in zip(names, "xy", ("dw", "dh"), strict=True):
        low, span = image["data"][start][0], image["data"][size][0]
        words.append("{} from {} to {}".format(name or start, *_numbers([low, low + span], span)))
    return " and ".join(words)


def _of_image(image: Layer, *, compass: bool) -> str:
    (values,) = image["data"]["image"]
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return ""
    shown = values.ravel()[known]
    cells = known[[shown.argmin(), shown.argmax()]]
    ends = values.ravel()[cells]
    low, high = _numbers(ends, float(ends[1]) - float(ends[0]))
    name = image["bar"] or "The value"
    if low == high:
        return f"{name} is {low} everywhere"
    rows, columns = (
        (6 * index + 3) // (2 * size)
        for index, size in zip(np.unravel_index(cells, values.shape), values.shape, strict=True)
    )
    ninths = _ON_A_MAP if compass else _ON_A_PAGE
    # A value that many cells share has no one place.
    first, second = (
        f" ({ninths[row][column]})" if np.count_nonzero(shown == end) == 1 else ""
        for row, column, end in zip(rows, columns, ends, strict=True)
    )
    return f"{name} runs from {low}{first} to {high}{second}"
