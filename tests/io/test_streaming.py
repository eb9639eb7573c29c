"""A stream has the rows, names and notes of the same files read whole."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.core.data import stream as streams
from explorer.core.data.observations import concatenate
from explorer.core.notes import without
from explorer.io.passes import NotStreamable
from explorer.io.values.fill_values import Spread
from tests.paths import FILES


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(streams, "PART_ROWS", 100)


@pytest.fixture
def parquet(tmp_path):
    def save(table, name="data.parquet"):
        table.to_parquet(tmp_path / name, row_group_size=50)
        return tmp_path / name

    return save


def as_if_whole(source, **options):
    stream, whole = explorer.stream(source, **options), explorer.read(source, **options)
    joined = concatenate([batch for part in stream.parts for batch in part()])
    assert len(stream.parts) > 1
    assert len(stream) == len(whole)
    assert joined.fingerprint == whole.fingerprint
    assert joined.notes == without(whole.notes, "repeated_sites")
    assert (joined.grid, joined.files) == (whole.grid, whole.files)
    return joined


def test_parquet_with_errors_covariates_and_a_filter(survey, parquet):
    table = survey.assign(qc=np.arange(600) // 150, kind=["land", "sea"] * 300)
    table.loc[:119, "qc"] = np.nan
    options = {"value": "value", "error": "sd", "covariates": "height"}
    assert len(as_if_whole(parquet(table), where=["qc<3", "kind=sea"], **options)) == 165


def test_a_part_that_is_all_fill_values_is_judged_by_the_others(survey, parquet):
    table = survey[["x", "y", "value"]].copy()
    table.loc[:199, "value"], table.loc[500:, "value"] = -9999, np.nan
    joined = as_if_whole(path := parquet(table))
    assert len(joined) == 300
    assert any("Took -9999 in 200 rows" in note for note in joined.notes)
    assert len(as_if_whole(path, keep_fill_values=True)) == 500


def test_a_code_stays_data_if_only_another_part_comes_near_it(survey, parquet):
    table = survey[["x", "y", "value"]].copy()
    table.loc[0, "value"], table.loc[599, "value"] = -99, -98
    assert len(as_if_whole(parquet(table))) == 600


@given(st.lists(st.sampled_from([-9999, 999, 1e30, np.nan, np.inf, -3, 0, 2, 980]), min_size=2))
def test_spreads_add_up(numbers):
    column = np.array(numbers, float)
    assert Spread.of(column[:1]) + Spread.of(column[1:]) == Spread.of(column)


def test_a_column_that_starts_blank_still_leaves_the_value_in_doubt(survey, parquet):
    table = survey[["x", "y", "height"]].assign(depth=survey["value"].where(survey.index > 300))
    with pytest.raises(explorer.InputError, match="several columns that could be the value"):
        explorer.stream(parquet(table))


def test_several_files_must_have_one_layout(globe, parquet, tmp_path):
    parquet(globe[:300], "a.parquet")
    parquet(globe[300:500][["value", "lat", "lon"]].rename(columns=str.upper), "b.parquet")
    assert len(as_if_whole(tmp_path / "*.parquet")) == 500
    parquet(globe.rename(columns={"value": "other"}), "c.parquet")
    with pytest.raises(explorer.InputError, match="differ in their columns"):
        explorer.stream(tmp_path / "*.parquet")


@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("lon", "time", "lat")])
def test_a_packed_netcdf_grid_with_slices(tmp_path, order):
    values = np.random.default_rng(0).normal(size=(2, 24, 30))
    values[1, :9] = np.nan
    axes = {"time": pd.date_range("2020-01-01", periods=2), "lat": np.arange(24.0)}
    grid = xr.DataArray(values, axes | {"lon": 165.5 + np.arange(30)}, name="sst")
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32000, "zlib": True}
    encoding = {"sst": packing | {"chunksizes": (2, 2, 2)}}
    grid.transpose(*order).to_netcdf(tmp_path / "grid.nc", encoding=encoding)
    assert as_if_whole(tmp_path / "grid.nc", time="2020-01-02").grid.nx == 30


def test_a_netcdf_swath_and_a_list_of_points(globe, tmp_path):
    for shape, dimensions in (((60, 50), ("scan", "pixel")), ((3000,), ("point",))):
        columns = {n: (dimensions, globe[n].to_numpy().reshape(shape)) for n in globe}
        xr.Dataset(columns).to_netcdf(tmp_path / "data.nc")
        assert len(as_if_whole(tmp_path / "data.nc", where="lat>0")) == (globe["lat"] > 0).sum()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("goes", "lcc_km_false", "modis", "packed", "rotated_axis")),
        ("wrf", {"time": 1}),
        ("argo_char_qc", {"value": "TEMP", "where": ["PRES<60", "TEMP_QC=1"]}),
    ],
)
def test_grids_that_need_converting_slicing_or_flags(name, options):
    as_if_whole(FILES / f"{name}.nc", **options)


def test_the_sample_depends_on_neither_order_nor_parts(globe, parquet):
    def sample(table, name):
        parts = explorer.stream(parquet(table, name)).parts
        found = streams.Stream(parts, len(table), held=300).sample
        return found.thin(len(found))

    first, second = sample(globe, "a.parquet"), sample(globe.sample(frac=1), "b.parquet")
    np.testing.assert_array_equal(first.sites, second.sites)
    assert (250 < len(first) < 350, first.drawn_from) == (True, 3000)


def test_what_needs_a_whole_column_is_refused(globe, parquet, tmp_path):
    globe.to_csv(tmp_path / "data.csv", index=False)
    west = globe.rename(columns={"lon": "lon_west"}).assign(lon_west=np.arange(3000) / 20 - 10)
    for source, words in (
        (tmp_path / "data.csv", "no plain Parquet"),
        ("stations", "no plain Parquet"),
        (globe, "No file holds"),
        (parquet(globe.astype({"value": str}), "text.parquet"), "holds text"),
        (parquet(west[200:], "west.parquet"), "not in degrees east"),
    ):
        with pytest.raises(NotStreamable, match=words):
            explorer.stream(source)


def test_a_file_that_changes_between_passes_is_noticed(globe, parquet):
    stream = explorer.stream(parquet(globe))
    parquet(globe[:1000])
    with pytest.raises(explorer.InputError, match="has changed or gone"):
        explorer.fit(stream, explorer.FRK())


def test_no_rows_are_an_error(globe, parquet):
    with pytest.raises(explorer.InputError, match=r"No row .* has 'lat>95'"):
        explorer.stream(parquet(globe), where="lat>95")
    with pytest.raises(explorer.InputError, match="has no rows"):
        explorer.stream(parquet(globe[:0]))
