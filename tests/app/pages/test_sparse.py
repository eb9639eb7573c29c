"""The Sparse precision page: no chart is cut off, and each preset makes its point."""

import numpy as np
import pytest

from explorer.app.pages.sparse import store as sparse_store
from explorer.app.pages.sparse.introduction import INTRODUCTION
from explorer.app.pages.sparse.page import SparsePage

PRESETS = {preset.label: preset.choices for preset in INTRODUCTION.presets}


@pytest.fixture
def opened(arrive, monkeypatch):
    """Gives the settled store for some choices. ML is spared its 100 starts."""
    monkeypatch.delitem(sparse_store.ML, "ML from 100 starts")
    monkeypatch.setattr(sparse_store, "_CELLS", 500)

    def opened(**choices):
        visitor = arrive({"page": "sparse", **{f"sparse.{k}": v for k, v in choices.items()}})
        assert visitor.settle().problems == []
        assert not visitor.store("sparse").error
        return visitor.store("sparse")

    return opened


@pytest.mark.parametrize(
    ("view", "choices"),
    [
        ("the-alpha-path", {}),
        ("the-alpha-path", {"alpha": "3", "sill": "0.001", "nugget": "0", "range": "50"}),
        ("the-alpha-path", {"alpha": "0", "own_data": "1"}),
        ("matrices", {"alpha": "0.5", "range": "1", "seed": "1"}),
        ("near-sparsity", {"alpha": "0.5"}),
        ("near-sparsity", {"covariance": "gaussian", "range": "2"}),
        ("the-bound", {"range": "1"}),
        ("the-bound", {"own_data": "1"}),
        ("two-stages", {"range": "0.1"}),
        ("rivals", {"alpha": "5"}),
        ("extrapolation", {}),
        ("extrapolation", {"covariance": "gaussian", "range": "1", "dimensions": "3"}),
    ],
)
def test_no_chart_cuts_off_what_it_draws(opened, monkeypatch, view, choices):
    charts = {}
    monkeypatch.setattr(SparsePage, "_draw_chart", lambda _, name, c: charts.update({name: c}))
    page = SparsePage(opened(view=view, sites="30", **choices))
    page.paint()
    assert charts
    assert not page._table().empty
    for name, chart in charts.items():
        for series in chart.series:
            for axis, values in ((chart.x, series.x), (chart.y, series.y)):
                drawn = np.asarray(values, float)
                outside = (drawn < axis.low) | (drawn > axis.high)
                assert not outside.any(), (name, series.label, axis, drawn[outside])


def test_where_it_wins_one_start_finds_only_noise(opened):
    store = opened(**PRESETS["Where it wins"])
    found = store.estimates()
    assert found["ML from 1 start"].sill < 0.1
    for title in ("SPS", "ML from 10 starts"):
        assert [*found[title].ranges, found[title].sill] == pytest.approx([2, 8], rel=0.2)


def test_where_it_fails_the_nugget_is_missed_and_the_map_overshoots(opened):
    store = opened(**PRESETS["Where it fails"])
    found, largest = store.estimates(), np.abs(store.results["case"].data.values).max()
    assert found["SPS"].nugget == 0
    assert found["ML from 10 starts"].nugget == pytest.approx(4, rel=0.1)
    ours, theirs = (np.abs(store.results[name][0]).max() for name in ("SPS map", "rival map"))
    assert ours > largest > theirs


def test_stage_one_finds_the_true_precision_from_many_realisations(opened):
    def likeness(**more):
        found = opened(**{**PRESETS["What stage I finds"], **more}).results["anatomy"]
        upper = np.triu_indices(len(found.rows), 1)
        return np.corrcoef(found.precision[upper], found.solution.precision[upper])[0, 1]

    assert likeness() > 0.95 > 0.6 > likeness(realisations="1")


def test_the_maps_can_be_of_the_mean_of_the_realisations(opened):
    choices = {"view": "blocks", "sites": "40", "realisations": "4"}
    first, mean = opened(**choices), opened(**choices, mean_of_realisations="1")
    data, sites = mean.results["case"].data, mean.grid.sites()
    for method, image in (
        (mean.method, lambda results: results["SPS map"][0]),
        (mean.method.but(local=True), lambda results: results["local"][0]["prediction"]),
    ):
        each = method.fit(data).predict(sites).filter(like="prediction").to_numpy()
        np.testing.assert_allclose(image(first.results).ravel(), each[:, 0], atol=1e-3)
        np.testing.assert_allclose(image(mean.results).ravel(), each.mean(axis=1), atol=1e-3)


@pytest.mark.parametrize(
    ("view", "name", "value", "words"),
    [
        ("matrices", "alpha", "0", "skips stage I"),
        ("two-stages", "alpha", "1e-12", "skips stage I"),
        ("extrapolation", "sill", "0", "no field to predict"),
    ],
)
def test_a_view_that_has_nothing_to_show_says_why(arrive, view, name, value, words):
    link = {"page": "sparse", "sparse.sites": "20", "sparse.view": view, f"sparse.{name}": value}
    assert words in arrive(link).settle().store("sparse").error
