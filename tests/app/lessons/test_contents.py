"""The contents page, and the stage on which a step shows its figures."""

import pytest

from explorer.app.lessons import pictures
from explorer.app.lessons.contents import ContentsPage
from explorer.app.lessons.files import load
from explorer.app.lessons.stage import Stage
from explorer.app.pages.registry import figures_of
from explorer.app.state.config import ServerConfig
from explorer.plots.style import DARK
from tests.app.lessons.actions import Pupil

OWN = """version = 2
title = "Ours"
[[step]]
question = "Are {rows} enough?"
link = "data=class/wells.csv&method=exact"
figures = ["prediction", "calibration"]
"""


@pytest.fixture
def teacher(config, tmp_path):
    (tmp_path / "wells.toml").write_text(OWN, encoding="utf-8")
    return ServerConfig(config.catalogue, lessons=tmp_path)


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ({"page": "learn"}, "learn"),
        ({"lesson": "no-such"}, "learn"),
        ({"lesson": "variogram"}, "variogram"),
        ({"page": "learn", "step": "2"}, "weights"),
        ({"page": "compare", "lesson": "variogram"}, "compare"),
    ],
)
def test_where_a_link_leads(arrive, link, shown):
    visitor = arrive(link)
    assert visitor.shown == shown
    assert bool(visitor.problems) == (link.get("lesson") == "no-such")
    assert arrive(visitor.link()).shown == shown


def test_a_card_for_each_lesson_and_the_way_back_to_the_step(arrive, teacher):
    visitor = arrive({"lesson": "kriging", "step": "3"}, teacher)
    visitor.turn("learn")
    assert (visitor.step, "lesson" in visitor.link()) == (None, False)
    page = ContentsPage(visitor.store("learn"), visitor.teach)
    cards = page.main[0]
    assert [card["step"] for card in cards.cards] == [3, *[1] * 8]
    assert cards.cards[-1]["question"] == "Are … enough?"
    assert cards.cards[-1]["length"] == "2 minutes · 1 step"
    light = cards.pictures
    page.set_theme(DARK)
    assert [bool(picture) for picture in light] == [*[True] * 8, False]
    assert light[0] != cards.pictures[0]
    assert sum(map(len, light)) < 200_000
    cards._handle_msg({"lesson": ["no such"]})
    assert visitor.step is None
    cards._handle_msg({"lesson": "kriging"})
    assert visitor.step == load()[0]["kriging"].steps[2]


def test_a_teachers_picture_lies_beside_the_lesson(tmp_path):
    lesson = tmp_path / "9 wells.v2.toml"
    (tmp_path / "9 wells.v2.jpg").write_bytes(b"abc")
    assert pictures.picture_of(lesson, dark=True) == "data:image/jpeg;base64,YWJj"
    (tmp_path / "9 wells.v2.dark.png").write_bytes(b"xyz")
    assert pictures.picture_of(lesson, dark=True) == "data:image/png;base64,eHl6"
    (tmp_path / "9 wells.v2.jpg").write_bytes(bytes(pictures.MOST_BYTES + 1))
    assert pictures.picture_of(lesson, dark=False) == ""


@pytest.mark.usefixtures("few_cells")
def test_the_stage_names_a_figure_that_the_link_does_not_draw(teacher):
    pupil, stage = Pupil(teacher), Stage()
    pupil.open("wells", 1)
    stage.show(pupil.visitor.step, pupil.page)
    status = stage.layout[0][-1].content
    assert status["kind"] == "problem"
    assert "no figure 'calibration'" in status["text"]
    assert "prediction" in status["text"]
    assert figures_of(pupil.page)["prediction"] in stage.layout.select()
    # With no variogram on screen, a click asks for no local one.
    pupil.page.store.pick((50, 50))
    assert pupil.page.store.site is None
    stage.clear()
    assert figures_of(pupil.page)["prediction"] not in stage.layout.select()
    pupil.visitor.close()
