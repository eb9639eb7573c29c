import re

import pytest

from explorer.app.lessons.files import PLACEHOLDER, VERSION, load
from explorer.app.rehearsal import Rehearsal
from tests.paths import REFERENCE

LESSONS, PROBLEMS = load()
GOOD = '''version = 2
title = "Ours"
[[step]]
question = "How many?"
link = "http://localhost:5006/?data=class/wells.csv&method=exact&theme=dark&v=1"
text = """There are
{rows}."""
'''


def test_there_are_eight_lessons_of_four_to_six_steps():
    assert (len(LESSONS), PROBLEMS) == (8, [])
    for lesson in LESSONS.values():
        assert 4 <= len(lesson.steps) <= 6
        assert all(step.question.endswith("?") and step.move and step.look for step in lesson.steps)
        assert all(step.figures and step.finding for step in lesson.steps)


def test_no_result_is_typed_into_a_text():
    """But for the level of the intervals, and a few constants of the theory."""
    texts = (
        s.question + s.text + s.look + s.finding
        for lesson in LESSONS.values()
        for s in lesson.steps
    )
    numbers = {n for text in texts for n in re.findall(r"[0-9][0-9.,]*", PLACEHOLDER.sub("", text))}
    assert {number.rstrip(".,") for number in numbers} <= {"0", "1", "95"}


def test_only_the_finding_holds_results():
    """Words around a number would have to suit its every value. And the text stands over the
    controls, which would move under the pointer if its length changed."""
    for step in (step for lesson in LESSONS.values() for step in lesson.steps):
        assert not PLACEHOLDER.search(step.question + step.text + step.look)


def test_a_teachers_lesson_joins_ours_or_replaces_one(config, tmp_path):
    (tmp_path / "09 wells.toml").write_text(GOOD, encoding="utf-8-sig", newline="\r\n")
    (tmp_path / "d-norm.toml").write_text(GOOD, encoding="utf-8")
    rehearsal = Rehearsal(type(config)(config.catalogue, lessons=tmp_path))
    assert list(rehearsal.visitor.lessons) == [*LESSONS, "wells"]
    assert rehearsal.visitor.lessons["d-norm"].title == "Ours"
    assert list(rehearsal.steps("wells")) == [("How many?", "There are 80.", "", "")]
    assert not rehearsal.visitor.dark


def test_a_lesson_of_each_version_opens(config):
    rehearsal = Rehearsal(type(config)(config.catalogue, lessons=REFERENCE / "lessons"))
    lessons = rehearsal.visitor.lessons
    assert list(lessons) == [*LESSONS, *(f"version-{k + 1}" for k in range(VERSION))]
    old, new = lessons["version-1"], lessons["version-2"]
    assert (old.question, old.minutes) == ("What is the value where nobody measured?", 10)
    assert not any(step.figures or step.finding or step.symbols for step in old.steps)
    assert "its weight is 0.03, against 0.31 for A" in list(rehearsal.steps("version-1"))[2][1]
    assert (new.question, new.minutes) == ("How far does a measurement reach?", 3)
    assert new.steps[0].figures == ("points", "weighed_error")
    assert new.steps[0].symbols == {"φ": "the range"}
    assert list(rehearsal.steps("version-2"))[1][1] == "There are 5 points."
    assert rehearsal.visitor.problems == []


@pytest.mark.parametrize(
    ("old", "new", "sentence"),
    [
        ("version = 2", "version = 3", "reads no later one"),
        ("version = 2", "version = 1\nminutes = 5", "so it must start with version = 2"),
        ("version = 2", "version = 2\nminutes = 0", "from 1 to 600 for minutes"),
        ("version = 2", "version = 2\nminutes = true", "a whole number for minutes"),
        ("text =", 'figures = ["se", "se"]\ntext =', "two different ones in step 1"),
        ("text =", 'figures = ["a", "b", "c"]\ntext =', "two different ones in step 1"),
        ("text =", "symbols = { n = 1 }\ntext =", "meaning of each symbol in step 1"),
        ("text =", 'finding = "{row}"\ntext =', "asks for {row} in step 1"),
        ('"Ours"', "Ours", "not valid TOML"),
        ('"Ours"', "3", "text in quotes for title"),
        ("[[step]]", "[step]", "a list for step"),
        ("question =", "qestion =", "unknown 'qestion' in step 1"),
        ('question = "How many?"', "", "no question in step 1"),
        ("{rows}", "{row}", "asks for {row} in step 1"),
        ("method=exact", "page=home", "the page 'home'"),
        ("class/wells.csv", "upload", "uses an upload"),
        ("Ours", "Ours à nous", "not in UTF-8"),
    ],
)
def test_a_faulty_lesson_is_named_and_the_rest_stay(tmp_path, old, new, sentence):
    (tmp_path / "ours.toml").write_text(GOOD.replace(old, new), encoding="latin-1")
    lessons, (problem,) = load(tmp_path)
    assert lessons == LESSONS
    assert problem.startswith("The lesson 'ours.toml'")
    assert sentence in problem
