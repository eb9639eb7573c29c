"""Every step of the bundled lessons as it starts, at its full size."""

import re

import pytest

from explorer.app.lessons.files import PLACEHOLDER, load
from explorer.app.lessons.texts import UNKNOWN, WAITING
from explorer.app.pages.registry import figures_of
from tests.app.lessons.actions import Pupil

LESSONS = load()[0]
# A name with a subscript, a Greek or script letter, an abbreviation, or a lone capital that is no
# word and no unit.
SYMBOL = re.compile(
    r"[\w\u0302]+_\w+|\w+₁₀|(?:1/)?[α-ωΓ-Ωℓ][²₀-₉]?|\b[A-Z]{2,}\b"
    r"|(?<!°)\b[B-HJ-Z](?:-norm|[₀-₉])?\b"
)
JARGON = re.compile(r"eigenvalue|spectrum|condition number|Cholesky|precision\b|InvCov", re.I)
# On the Map page, these come with their layers.
LATER = {"threshold", "seed"}


def unexplained(text, symbols):
    """The symbols and terms in a text that are not among those given."""
    text = PLACEHOLDER.sub("", text).replace("Machine precision", "")
    known = {*symbols, *(name.lower() for name in symbols if len(name) > 2)}
    known |= {name.removesuffix("-norm") for name in symbols}
    known |= {f"{name}²" for name in symbols}
    return {*SYMBOL.findall(text), *(term.lower() for term in JARGON.findall(text))} - known


def test_symbols_are_found():
    text = "The eigenvalues of K, with 1/μ, σ² and E_KL. A fit by ML in the F-norm has {e_c}."
    assert unexplained(text, ["K", "F-norm"]) == {"eigenvalue", "1/μ", "σ²", "E_KL", "ML"}


@pytest.mark.usefixtures("coarse")
@pytest.mark.parametrize("name", LESSONS)
def test_every_step_has_its_figures_controls_numbers_and_symbols(config, name):
    pupil, lesson, lacking = Pupil(config), LESSONS[name], {}
    visitor = pupil.visitor
    for number, step in enumerate(lesson.steps, 1):
        visitor.teach(name, number)
        words, figures = pupil.words(), figures_of(pupil.page)
        assert all(getattr(figures[name], "frame", True) for name in step.figures)
        found = {"data", *pupil.controls(), *step.figures, *(LATER if step.move == "layer" else ())}
        assert {step.move, *step.also} <= found
        assert (visitor.problems, pupil.page.store.error) == ([], "")
        assert not any(blank in "".join(words) for blank in (UNKNOWN, WAITING, "nan", "{"))
        assert visitor.link().keys() == {"page", "lesson", "step", "v"}
        # The points of the first lesson have letters.
        shown = " ".join([step.question, step.text, step.look, step.finding, *pupil.labels()])
        missing = unexplained(shown, lesson.symbols(number)) - set("BCDE" * (name == "kriging"))
        lacking |= dict.fromkeys(missing, number)
    visitor.close()
    assert lacking == {}


@pytest.mark.parametrize("name", LESSONS)
def test_a_symbol_is_introduced_once_and_after_plain_words(name):
    steps = LESSONS[name].steps
    symbols = [symbol for step in steps for symbol in step.symbols]
    assert len(set(symbols)) == len(symbols)
    for step in steps:
        assert not unexplained(step.question, set(symbols) - set(step.symbols))
        for symbol in step.symbols:
            assert (step.text + step.look).index(symbol) > 0
