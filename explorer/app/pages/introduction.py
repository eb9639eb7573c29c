"""What a paper's page tells a reader who has not read the paper, and the presets that show it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import param
from latex2mathml.converter import convert
from panel.custom import JSComponent

from explorer.app.ui.scripts import joined
from explorer.core.subscripts import subscripted

# TeX sets these upright, and MathML in italics.
_GREEK_CAPITAL = re.compile(r"<mi>(&#x003(?:9[1-9A-F]|A[0-9]);)</mi>")


@dataclass(frozen=True)
class Preset:
    """A button that sets the page as a link would.

    `choices` are the page's part of that link, without the page's prefix, such as
    `{"view": "why-it-works", "phi": "70"}`. All that they leave out goes back to its start. `guide`
    says what to see, in place of the view's guide. `data` names a bundled data set to open.
    """

    label: str
    choices: Mapping[str, str]
    guide: str = ""
    data: str = ""


@dataclass(frozen=True)
class Introduction:
    """The head of a paper's page. Write subscripts as in "E_KL".

    The `summary` is two sentences, on the problem and on the idea. The `equation` is one line of
    TeX. `symbols` maps its symbols, and those of the sliders, to a few words each.
    """

    title: str
    citation: str
    summary: str
    equation: str
    symbols: Mapping[str, str]
    presets: Sequence[Preset] = ()


@cache
def mathml(tex: str) -> str:
    """An equation as MathML, which browsers typeset and screen readers read with no script."""
    markup = convert(rf"\displaystyle {tex}")
    if "\\" in markup:
        raise ValueError(f"There is an unknown command in {tex}")
    return _GREEK_CAPITAL.sub(r'<mi mathvariant="normal">\1</mi>', markup)


class IntroductionBox(JSComponent):
    """Shows an introduction, which the visitor can fold down to its title and its presets."""

    words = param.Dict()
    in_force = param.Integer(-1, doc="The place of the preset that is in force, or -1.")

    _esm = joined("subscripts.js", "introduction.js")
    _stylesheets: ClassVar = [joined("introduction.css")]

    def __init__(self, introduction: Introduction, on_pick: Callable[[Preset], object]) -> None:
        words = {
            "title": subscripted(introduction.title),
            "citation": introduction.citation,
            "summary": subscripted(introduction.summary),
            "equation": mathml(introduction.equation),
            "symbols": [list(map(subscripted, pair)) for pair in introduction.symbols.items()],
            "presets": [subscripted(preset.label) for preset in introduction.presets],
        }
        super().__init__(
            words=words, css_classes=["introduction"], margin=0, sizing_mode="stretch_width"
        )
        self._presets, self._on_pick = dict(enumerate(introduction.presets)), on_pick

    def _handle_msg(self, message: Any) -> None:
        if preset := self._presets.get(message["preset"]):
            self._on_pick(preset)
