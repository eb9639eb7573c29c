"""The presets of the D-norm and Near-singular pages show what their guides say."""

import pytest

from explorer.app.pages import registry
from explorer.app.pages.dnorm.introduction import INTRODUCTION as D_NORM
from explorer.app.pages.near_singular.introduction import INTRODUCTION as INVCOV
from explorer.studies.dnorm import remedies
from explorer.studies.dnorm.ratios import all_ratios
from explorer.studies.invcov import application, mean_map
from explorer.studies.invcov.monte_carlo import Experiment


@pytest.fixture
def singular(arrive):
    """The page after following a link of its own, with all work done."""

    def opened(choices):
        visitor = arrive({"page": "singular"} | {f"singular.{k}": v for k, v in choices.items()})
        page = registry.make_page("singular", visitor.store("singular"), visitor.show_on_map)
        visitor.settle()
        assert (visitor.problems, page.store.error) == ([], "")
        return page

    return opened


def test_the_d_norm_wins_does_little_and_fails(arrive):
    wins, little, fails = (
        arrive({f"dnorm.{k}": v for k, v in preset.choices.items()}).store("dnorm").setup.but()
        for preset in D_NORM.presets
    )
    gain, none = all_ratios([wins, little])
    assert [1 / gain.e_max, 1 / gain.e_c, gain.e_kl] == pytest.approx([0.75, 0.75, 1], abs=0.02)
    assert [none.e_kl, none.e_2, none.e_max, none.e_c] == pytest.approx([1] * 4, abs=0.01)
    found = remedies.compare(fails)
    assert found.paper is None
    assert found.joint.norm < 1.002 * found.free.norm
    assert remedies.compare(fails.but(lambda2=5000)).paper.sigma2 < found.free.sigma2


def test_the_choice_of_remedy_is_part_of_a_link(arrive):
    link = {"page": "dnorm", "dnorm.view": "why-it-works", "dnorm.lambda2": "100000"}
    link |= {"dnorm.size": "20", "dnorm.remedy": "paper", "v": "1"}
    visitor = arrive(link).settle()
    store = visitor.store("dnorm")
    assert (visitor.link(), store.anatomy, bool(store.error)) == (link, None, True)
    store.setup.remedy = "joint"
    assert "dnorm.remedy" not in visitor.settle().link()
    assert (store.anatomy.fits[1].binds, store.error) == (True, "")


def test_invcov_wins_and_fails(singular):
    def errors(choices):
        results = singular(choices).store.results
        found = [results[title].true_error(results["survey"][0]) for title in ("InvCov", "ML")]
        return found[0] / found[1], results["InvCov"].negative.mean()

    wins, fails, _ = (preset.choices for preset in INVCOV.presets)
    assert errors(wins)[0] < 0.1
    assert errors({**wins, "nugget": "1e-6"})[0] > 1
    ratio, negative = errors(fails)
    assert (ratio > 1.3, negative > 0.1) == (True, True)


def test_the_applications_preset_is_the_commands_figure_14(singular):
    shown = singular(INVCOV.presets[2].choices)._table()
    fits = application.on_transects("gaussian", None, Experiment())
    expected = application.left_out({title: fits[title] for title in application.TITLES})
    assert list(shown["variance"]) == pytest.approx(list(expected["variance"]))


def test_the_mean_map_and_the_times_fill_in(singular, monkeypatch):
    monkeypatch.setattr(mean_map, "FIELDS", 4)
    monkeypatch.setattr(mean_map, "BATCH", 2)
    monkeypatch.setattr("explorer.app.pages.near_singular.store.TIMED_SIZES", (100, 120))
    page = singular({"view": "mean-map", "fields_range": "2.5", "seed": "3"})
    expected = mean_map.mean_maps(Experiment(practical_range=2.5, seed=3), range(4)).table()
    assert list(page._table()["sd"]) == pytest.approx(list(expected["sd"]), nan_ok=True)
    times = singular({"view": "time", "seed": "3"})._table()
    assert list(times["sites"]) == [100, 100, 120, 120]
