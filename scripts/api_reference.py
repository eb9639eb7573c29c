"""Write docs/api.md from the docstrings: `python -m scripts.api_reference`."""

import inspect
import textwrap
from pathlib import Path
from typing import Any

from docstring_parser import Docstring
from docstring_parser.numpydoc import NumpydocParser, ReturnsSection, Section

import explorer
from explorer.app.serving.embedded import Exploration
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Stream
from explorer.core.settings import Settings
from explorer.methods.map_tiles import MapTiles
from explorer.methods.model import Model
from explorer.methods.results import Spectrum, Summary
from explorer.studies.validation import Validation

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_INTRODUCTION = """\
# API reference

<!-- Made from the docstrings by `python -m scripts.api_reference`. Edit those, not this page. -->

`help()` shows the same text for each name. The examples assume `import explorer`.
[Command line and Python](interfaces.md#python) has an overview, and says what is public."""

_EXPORTED = {name: getattr(explorer, name) for name in explorer.__all__}
_MODEL_METHODS = (
    "map",
    "tiles",
    "predict",
    "zones",
    "area_above",
    "suggest",
    "variogram",
    "covariance",
    "spectrum",
    "summary",
)
_RESULTS = (Observations, Stream, MapTiles, Summary, Spectrum, Validation, Exploration)
CHAPTERS: dict[str, dict[str, Any]] = {
    "Functions": {name: item for name, item in _EXPORTED.items() if not inspect.isclass(item)},
    "Methods": {
        **{
            name: item
            for name, item in _EXPORTED.items()
            if inspect.isclass(item) and issubclass(item, Settings)
        },
        "method.tuned": explorer.Auto.tuned,
    },
    "A fitted model": {f"model.{name}": getattr(Model, name) for name in _MODEL_METHODS},
    "Other results": {
        **{result.__name__: result for result in _RESULTS},
        "Exploration.close": Exploration.close,
    },
    "Errors": {"InputError": explorer.InputError},
}

_LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises")
_TEXTS = ("Warnings", "See Also", "Notes", "References", "Examples")
# Unlike the parser's section for parameters, this one keeps "name : type" as it was written.
_PARSER = NumpydocParser(
    [*(ReturnsSection(title, title) for title in _LISTS), *(Section(t, t) for t in _TEXTS)]
)


def parsed(item: Any) -> Docstring:
    return _PARSER.parse(inspect.getdoc(item) or "")


def section(docstring: Docstring, title: str) -> list[Any]:
    """The entries of a list section, or the one entry of a text section."""
    return [entry for entry in docstring.meta if entry.args[0] == title]


def parameters(function: Any) -> list[inspect.Parameter]:
    """Those that a caller gives, without their annotations."""
    return [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]


def _call(name: str, item: Any) -> str | None:
    """How it is called. Users do not make results or errors themselves."""
    if not inspect.isclass(item):
        return f"{name}{inspect.Signature(parameters(item))}"
    return f"{name}(**settings)" if issubclass(item, Settings) else None


def _bullet(entry: Any) -> str:
    head = (
        f"`{entry.return_name}` ({entry.type_name})"
        if entry.return_name
        else f"`{entry.type_name}`"
    )
    if not entry.description:
        return f"- {head}"
    return f"- {head}: {textwrap.indent(entry.description, '  ').lstrip()}"


def _paragraphs(name: str, item: Any) -> list[str]:
    docstring, paragraphs = parsed(item), [f"### `{name}`"]
    if call := _call(name, item):
        paragraphs.append(f"```text\n{textwrap.fill(call, 100, subsequent_indent='    ')}\n```")
    gap = "\n\n" if docstring.blank_after_short_description else "\n"
    paragraphs.append(
        gap.join(filter(None, [docstring.short_description, docstring.long_description]))
    )
    for title in (*_LISTS, *_TEXTS):
        if not (entries := section(docstring, title)):
            continue
        paragraphs.append(f"**{title}**")
        if title in _LISTS:
            paragraphs.append("\n".join(map(_bullet, entries)))
        elif title == "Examples":
            paragraphs.append(f"```pycon\n{entries[0].description}\n```")
        else:
            paragraphs.append(entries[0].description)
    return paragraphs


def page() -> str:
    paragraphs = [_INTRODUCTION]
    for title, items in CHAPTERS.items():
        paragraphs.append(f"## {title}")
        for name, item in items.items():
            paragraphs += _paragraphs(name, item)
    return "\n\n".join(filter(None, paragraphs)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
