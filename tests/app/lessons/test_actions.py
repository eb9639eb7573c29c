"""Every action that a step offers leaves its words true.

Only a step's finding holds results, so the rest must hold in every state: `CLAIMS` has what it
says of the controls. The costly steps are worked on less data, unless FULL_LESSONS=1 is set.
"""

import os
import re

import pytest

from explorer.app.lessons.files import load
from explorer.app.lessons.texts import UNKNOWN, WAITING
from explorer.app.pages.definiteness import store as definiteness
from explorer.app.pages.registry import figures_of
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.io.datasets import BUNDLED
from explorer.plots.style import DARK, LIGHT
from tests.app.lessons.actions import Pupil

LESSONS, FULL = load()[0], os.environ.get("FULL_LESSONS") == "1"
SMALLER = {
    "error-bars": {"data": "class/rain.csv"},
    "large-data": {"data": "class/elevation.csv", "zoom": ""},
    "d-norm": {"dnorm.size": "20"},
    "sparse-precision": {"sparse.sites": "50"},
}
# By step: a fact, and two actions. The fact must be smaller after the first than after the second.
CLAIMS = {
    ("variogram", 2): [("practical_range", "range: least", "range: most")],
    ("error-bars", 3): [("vecchia_rmse", "split: Random sites", "split: Spatial blocks")],
    ("large-data", 5): [("vecchia_rmse", "split: Random sites", "split: Spatial blocks")],
    ("positive-definite", 2): [
        ("negative", "jumps: Just valid", "jumps: Best fit"),
        ("negative", "sigma2: least", "sigma2: most"),
    ],
    ("positive-definite", 3): [
        ("negative", "step: most", "moves: Next cut"),
        ("sigma2", "moves: Next cut", "step: least"),
    ],
    ("d-norm", 2): [("d_variance_error", "lambda2: most", "lambda2: least")],
    ("near-singular", 2): [("kept", "nugget: most", "nugget: least")],
    ("near-singular", 3): [("invcov_rmse", "eigenvalues: most", "eigenvalues: least")],
    ("near-singular", 4): [("estimate", "start_range: least", "start_range: most")],
    ("near-singular", 5): [("ml_rmse", "nugget: least", "nugget: most")],
    ("sparse-precision", 2): [("links", "alpha: most", "alpha: least")],
}
# By step: two facts. The first must be no greater than the second after any action.
ALWAYS = {
    ("variogram", 4): ("machine_misfit", "misfit"),
    ("positive-definite", 4): ("published_coverage", "ours_coverage"),
    ("d-norm", 2): ("d_variance_error", "f_variance_error"),
    ("d-norm", 4): ("exact_rmse", "d_rmse"),
    ("sparse-precision", 1): ("precision_share", "covariance_share"),
}
if FULL:
    ALWAYS["large-data", 5] = ("vecchia_rmse", "frk_rmse")
    CLAIMS["error-bars", 3].append(
        ("vecchia_coverage", "split: Spatial blocks", "split: Random sites")
    )
    CLAIMS["error-bars", 4] = [("coverage", "method: vecchia", "method: auto")]
    CLAIMS["large-data", 2] = [("rmse", "functions: most", "functions: least")]


def number(text):
    return float(re.match(r"[-+.\de]+", text.replace(",", ""))[0])


@pytest.fixture(scope="module")
def thinned(config, tmp_path_factory):
    folder = tmp_path_factory.mktemp("thinned")
    for name in ("rain", "elevation"):
        BUNDLED[name].load().frame.sample(150, random_state=0).to_csv(
            folder / f"{name}.csv", index=False
        )
    return ServerConfig(Catalogue(config.catalogue.open("start"), folder))


@pytest.mark.usefixtures("few_cells")
@pytest.mark.parametrize("name", LESSONS)
def test_no_action_makes_a_step_false(thinned, monkeypatch, request, name):
    if not FULL:
        request.getfixturevalue("coarse")
        # No words speak of the scores of the third rival, which takes the longest.
        rivals = definiteness.rivals
        monkeypatch.setattr(definiteness, "rivals", lambda m: dict(list(rivals(m).items())[:2]))
    pupil, smaller = Pupil(thinned), {} if FULL else SMALLER.get(name, {})
    for step in range(1, len(LESSONS[name].steps) + 1):
        start, after = pupil.open(name, step, smaller), {}
        for action in pupil.actions():
            assert pupil.open(name, step, smaller)[:3] == start[:3]
            pupil.actions()[action]()
            words = pupil.words()
            after[action] = facts = pupil.facts()
            assert words[:3] == start[:3]
            assert not any(blank in words.finding for blank in (UNKNOWN, WAITING, "nan", "inf"))
            if pupil.page.store.error:
                # Only a method may refuse, and then the finding is of the map that stays.
                assert (action.partition(":")[0], words) == ("method", start)
            if (name, step, action) == ("near-singular", 4, "start_range: least"):
                assert facts["estimate"] == facts["start"]
            if pair := ALWAYS.get((name, step)):
                assert number(facts[pair[0]]) <= number(facts[pair[1]]), action
        for fact, less, more in CLAIMS.get((name, step), ()):
            assert number(after[less][fact]) < number(after[more][fact]), (step, fact)
        words = pupil.words()
        for theme in (DARK, LIGHT):
            for canvas in pupil.page.canvases:
                canvas.set_theme(theme)
            assert pupil.words() == words
            assert set(pupil.visitor.step.figures) <= figures_of(pupil.page).keys()
    pupil.visitor.close()


def test_no_text_names_a_colour_that_changes_with_the_theme():
    words = " ".join(s.text + s.look for lesson in LESSONS.values() for s in lesson.steps)
    assert not re.findall(r"\b(?:white|black|dark|bright)", words)


@pytest.fixture
def screened(config):
    pupil = Pupil(config)
    pupil.open("kriging", 3)
    yield pupil
    pupil.visitor.close()


def test_points_keep_their_letters(screened):
    board, store = figures_of(screened.page)["points"], screened.page.store
    before = store.lettered
    board._handle_msg({"remove": "A"})
    assert store.lettered == {letter: before[letter] for letter in "BCDE"}
    assert board.places["letters"] == list("BCDE")
    words = screened.words()
    assert words.finding.startswith("The weight of A is 0 (removed), and that of B is 0.1")
    assert list(screened.page._table()["point"]) == list("BCDE")
    board._handle_msg({"remove": "E"})
    screened.visitor.follow(screened.visitor.link())
    board._handle_msg({"add": [1, 1]})
    board._handle_msg({"move": "B", "to": [2, 3]})
    assert list(store.lettered) == list("BCDF")
    assert store.lettered["B"] == (2, 3, before["B"][2])


def test_a_screened_point_gains_weight_with_a_clear_view(screened):
    before = number(screened.facts()["b"])
    screened.page.store.move("A", 11, 9.5)
    screened.words()
    assert number(screened.facts()["b"]) > 2 * before


def test_no_later_point_takes_the_letter_of_an_earlier_one(screened):
    store = screened.page.store
    for letter in "ABCDE":
        store.remove(letter)
    assert list(store.lettered) == ["E"]
    assert (
        screened.words().finding == "The weight of A is 0 (removed), and that of B is 0 (removed)."
    )
    for k in range(30):
        store.add(k / 2, 1)
        store.remove(max(store.lettered))
    for k in range(30):
        store.add(k / 2, 2)
    assert len(store.lettered) == 12
    assert not set("ABCD") & set(store.lettered)
    link = screened.visitor.link()
    screened.visitor.follow(link)
    assert (screened.visitor.problems, screened.visitor.link()) == ([], link)


def test_a_point_under_the_target_takes_all_the_weight(screened):
    screened.page.store.move_target(14, 5)
    assert screened.words().finding == "The weight of A is 0.00, and that of B is 1.00."
