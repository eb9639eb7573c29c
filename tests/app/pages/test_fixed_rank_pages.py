"""The pages of the two papers on fixed rank kriging, with no browser."""

import pytest

from explorer.app.pages.registry import make_page
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.io.open_table import OpenTable


@pytest.fixture
def page(arrive, survey):
    """Gives a settled visitor, and their page on the survey."""

    def page(name, **choices):
        config = ServerConfig(Catalogue(OpenTable.of(survey[["x", "y", "value"]][:200])))
        link = {f"{name}.{key}": text for key, text in ({"own_data": "1"} | choices).items()}
        visitor = arrive({"page": name} | link, config)
        made = make_page(name, visitor.store(name), visitor.show_on_map)
        assert (visitor.settle().problems, made.store.error) == ([], "")
        return visitor, made

    return page


def test_every_view_of_the_fixed_rank_page_is_drawn_and_kept_in_the_link(page):
    visitor, shown = page("frk", functions="20", bins="50")
    columns = {}
    for view in shown.store.views:
        shown.store.view = view
        visitor.settle()
        columns[view] = list(shown._table())
    assert columns == {
        "The maps": ["x", "y", "prediction", "se"],
        "Local variograms": ["x", "y", "lag", "pairs", "root_empirical", "root_fitted"],
        "Timings": ["observations", "step", "seconds", "published_seconds"],
    }
    assert all(pane.frame for name, pane in shown.panes.items() if name != "frk_steps")
    assert visitor.link().items() >= {"frk.view": "timings", "frk.bins": "50"}.items()


def test_more_repeats_add_to_the_hold_outs_and_other_settings_start_anew(page):
    visitor, shown = page("definiteness", view="hold-outs", repeats="1")
    first = shown.store.scores()
    shown.store.choices.repeats = 2
    visitor.settle()
    assert shown.store.scores()[:9].equals(first)
    assert list(shown._table()["repeats"]) == [2] * 9
    shown.store.choices.param.update(repeats=1, log=True)
    visitor.settle()
    # The values are near 10, where the logarithm's slope is a tenth.
    ratios = shown.store.scores()["mspe"] / first["mspe"]
    assert ratios[first["model"] == "ols"].tolist() == pytest.approx([0.01] * 3, rel=0.15)


def test_the_basis_is_that_of_riveras_first_two_figures(page):
    _, shown = page("definiteness", view="the-basis", own_data="0")
    assert shown._table()["resolution"].value_counts().to_dict() == {1: 4, 2: 25}
    coarse, _ = shown.store.results["resolutions"]
    assert coarse.highest.max() == pytest.approx(1, abs=1e-3)
