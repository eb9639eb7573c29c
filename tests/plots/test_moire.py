"""The error's picture, for data on a lattice that the cells cannot resolve."""

import numpy as np
import pytest

import explorer
from explorer.export.figure.moire import without_moire

METHOD = explorer.Exact(sill=1, range=10, nugget=0)
LATTICE = np.stack(np.meshgrid(np.arange(24.0), np.arange(24.0)), axis=-1).reshape(-1, 2)


def images(sites, cells, bounds=(2, 2, 21, 21)):
    model = explorer.fit(explorer.read(sites, np.sin(sites[:, 0]), geometry="plane"), METHOD)
    mapped = model.map(grid=(cells, cells), bounds=bounds)
    centres = np.stack(np.meshgrid(mapped["x"], mapped["y"]), axis=-1).reshape(-1, 2)
    se = mapped["se"].to_numpy()
    return model, centres, se, *without_moire(model, se, centres)


@pytest.mark.parametrize("cells", [17, 21, 40])
def test_the_beat_gives_way_to_the_mean_error_of_a_mesh(cells):
    model, _, se, shown, notes = images(LATTICE, cells)
    mesh = model.map(grid=(20, 20), bounds=(11, 11, 12, 12))["se"].to_numpy()
    assert np.ptp(se) > 0.3 * mesh.mean()
    assert np.ptp(shown) < 0.002 * mesh.mean()
    assert shown.mean() == pytest.approx(mesh.mean(), rel=0.06)
    assert [note.code for note in notes] == ["typical_error_shown"]


def test_a_missing_line_keeps_its_own_error():
    _, centres, se, shown, _ = images(LATTICE[LATTICE[:, 1] != 12], 40)
    in_gap = np.abs(centres[:, 1] - 12) < 0.75
    np.testing.assert_array_equal(shown.ravel()[in_gap], se.ravel()[in_gap])


@pytest.mark.parametrize(
    ("sites", "cells", "bounds"),
    [
        (LATTICE, 30, (10, 10, 14, 14)),
        (LATTICE, 24, (-0.5, -0.5, 23.5, 23.5)),
        (np.random.default_rng(0).uniform(0, 23, (500, 2)), 21, (2, 2, 21, 21)),
    ],
    ids=["resolved", "the data's own cells", "scattered"],
)
def test_a_map_with_no_beat_is_left_alone(sites, cells, bounds):
    _, _, se, shown, notes = images(sites, cells, bounds)
    assert (shown is se, notes) == (True, [])


def test_a_map_beside_the_data_is_left_alone():
    _, _, se, shown, _ = images(LATTICE, 20, (60, 60, 70, 70))
    assert shown is se
