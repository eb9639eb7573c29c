"""What looks wrong is said once, with its cure; and an ordinary file is left in peace."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer import InputError
from explorer.core.notes import without
from explorer.io.open_table import OpenTable
from tests.paths import FILES

FIELD = pd.read_csv(FILES / "field_lonlat.csv")


def remarks(source, **options):
    """The notes, but for those that only report the columns and the repeats."""
    notes = explorer.read(source, **options).notes
    return list(without(notes, "columns_read", "repeated_sites", "rows_filtered"))


def scattered(count, west, south, east, north, names=("lon", "lat"), seed=0):
    random = np.random.default_rng(seed)
    sites = random.uniform((west, south), (east, north), (count, 2)).round(5)
    return pd.DataFrame(sites, columns=list(names)).assign(value=random.normal(size=count))


def test_a_row_with_no_fix_is_named_and_left_out_and_can_be_kept():
    data = explorer.read(path := FILES / "gps_no_fix.csv")
    np.testing.assert_array_equal(data.sites, FIELD.drop(17)[["lon", "lat"]])
    (note,) = remarks(path)
    assert all(part in note for part in ("row 18 at (0, 0)", "no GPS fix", "--keep-far-rows"))
    assert (len(explorer.read(path, keep_far_rows=True)), remarks(path, keep_far_rows=True)) == (
        80,
        [],
    )
    assert OpenTable.of(path).read()[1].rows[-1][::4] == ("18", "Dropped: far from the others")


@pytest.mark.parametrize(
    ("table", "rows", "slip", "cause"),
    [
        (FIELD, 1, lambda sites: sites * (1, -1), "a lost sign"),
        (FIELD, 25, lambda sites: sites * (-1, 1), "a lost sign"),
        (FIELD, 50, lambda sites: 0 * sites, "no GPS fix"),
        (FIELD, 2, lambda sites: sites[:, ::-1], "swapped"),
        (FIELD, 3, lambda sites: sites + np.array([1, 0]), "others: data row 1 "),
        (scattered(200, -124, 26, -68, 49), 1, lambda sites: sites * (-1, 1), "a lost sign"),
        (scattered(200, -109, 37, -102, 41), 1, lambda sites: sites[:, ::-1], "swapped"),
        (scattered(200, 176, -20, 184, -15), 4, lambda sites: 0 * sites, "no GPS fix"),
        (scattered(30, 5e5, 52e5, 501e3, 5201e3, "xy"), 1, lambda s: s / (1, 10), "data row 1 "),
        (scattered(30_000, 10, 50, 11, 51), 1, lambda sites: sites * (1, -1), "a lost sign"),
    ],
)
def test_other_slips(table, rows, slip, cause):
    table = table.copy()
    table.iloc[:rows, :2] = slip(table.iloc[:rows, :2].to_numpy())
    np.testing.assert_array_equal(explorer.read(table).sites, table.iloc[rows:, :2])
    (note,) = remarks(table)
    assert cause in note
    np.testing.assert_array_equal(explorer.read(table[::-1]).sites[::-1], table.iloc[rows:, :2])


@pytest.mark.parametrize(
    "parts",
    [
        # A continent with its islands; two farms; a nested design; plots around the origin.
        [scattered(300, -124, 26, -68, 49), scattered(1, -158, 21, -157, 22)],
        [scattered(300, -124, 26, -68, 49), scattered(1, 144, 13, 145, 14)],
        [scattered(60, 10, 50, 10.01, 50.01), scattered(8, 11, 50, 11.01, 50.01)],
        [scattered(80, 0, 0, 10, 10, "xy"), scattered(20, -900, -900, 900, 900, "xy")],
        [scattered(60, 990, 0, 1010, 20, "xy"), scattered(40, -1010, 0, -990, 20, "xy")],
        [scattered(5, 0, 0, 1, 1, "xy"), scattered(1, 90, 90, 91, 91, "xy")],
    ],
)
def test_uneven_surveys_keep_all_their_rows(parts):
    assert len(explorer.read(table := pd.concat(parts))) == len(table)


@given(st.integers(12, 400), st.integers(0, 10**6), st.floats(-170, 160), st.floats(-70, 60))
def test_an_ordinary_survey_gets_no_remark(count, seed, west, south):
    table = scattered(count, west, south, west + 3, south + 2, seed=seed)
    days = pd.date_range("2024-05-01", periods=count, freq="h")
    depths = np.random.default_rng(seed).choice([10, 20], count)
    table = table.assign(date=days.astype(str), elevation=100 * table["value"], depth_cm=depths)
    assert remarks(table) == []
    local = table.assign(lon=(table.lon - west) * 20, lat=(table.lat - south) * 20)
    assert remarks(local.rename(columns={"lon": "x", "lat": "y"})) == []


@pytest.mark.parametrize(("slip", "left"), [((0, 0), 2_960), ((1, -1), 2_960), ((2, 1), 3_000)])
def test_a_stream_leaves_out_the_same_rows(tmp_path, monkeypatch, slip, left):
    monkeypatch.setattr("explorer.core.data.stream.PART_ROWS", 1_000)
    table = scattered(3_000, 30, 50, 30.1, 50.1)
    table.iloc[1_005:1_045, :2] *= np.array(slip)
    table.to_parquet(path := tmp_path / "a.parquet", row_group_size=1_000)
    stream, whole = explorer.stream(path), explorer.read(path)
    assert len(stream) == len(whole) == left
    np.testing.assert_array_equal(
        np.vstack([batch.sites for part in stream.parts for batch in part()]), whole.sites
    )
    assert any("40 rows far" in note for note in stream.sample.notes) == (left < 3_000)
    assert len(explorer.stream(path, keep_far_rows=True)) == 3_000


def test_degrees_on_the_plane_are_offered_the_sphere():
    (note,) = remarks(path := FILES / "degrees_named_xy.csv")
    assert "--geometry sphere" in note
    assert note in OpenTable.of(path).notes
    for settled in ({"geometry": "plane"}, {"geometry": "sphere"}, {"crs": "EPSG:4326"}):
        assert remarks(path, **settled) == []
    for box in [(-124, 26, -68, 49), (-10, 36, 30, 70), (0, -80, 360, 80), (150, -34, 151, -33)]:
        assert "--geometry sphere" in remarks(scattered(200, *box, "xy"))[0]
    assert "swap" in remarks(scattered(99, 37, -109, 41, -102, "xy"))[0]
    assert remarks(scattered(99, 10, 60, 15, 65, ("x_km", "y_km"))) == []
    assert remarks(scattered(99, 10, 60, 50, 85, "xy").round().drop_duplicates(["x", "y"])) == []


def visits(column, levels, jitter=0.0):
    stations = scattered(30, 10, 50, 12, 52)
    table = stations.merge(pd.Series(levels, name=column), how="cross")
    table["lon"] += jitter * np.random.default_rng(0).normal(size=len(table))
    return table


@pytest.mark.parametrize(
    ("source", "column", "left"),
    [
        (FILES / "drillholes_value.csv", "z", 30),
        (FILES / "station_days.csv", "date", 25),
        (visits("Year", [2019, 2020]), "Year", 30),
        (visits("sampled", ["03/01/2022", "17/01/2022"], jitter=3e-5), "sampled", 30),
        (visits("when", pd.date_range("2024-01-01", periods=4, freq="6h", tz="UTC")), "when", 30),
        (visits("Depth (cm)", ["0-10", "10-30"]), "Depth (cm)", 30),
        (visits("pressure", [850.0, 500.0]), "pressure", 30),
    ],
)
def test_pooled_depths_and_dates_are_named_with_a_filter_that_works(source, column, left):
    (note,) = remarks(source)
    assert f"differ in '{column}'" in note
    condition = note.partition("--where ")[2][:-1].strip("'")
    assert (len(explorer.read(source, where=condition)), remarks(source, where=condition)) == (
        left,
        [],
    )


def test_inclined_holes_are_pooled_too_and_a_track_or_replicates_are_not():
    holes = visits("z", np.arange(300.0, 200, -5)).rename(columns={"lon": "x", "lat": "y"})
    holes = holes.assign(x=holes.x * 400 + holes.z / 2, y=holes.y * 400)
    assert "differ in 'z'" in remarks(holes)[0]
    steps = np.arange(20_000)
    track = pd.DataFrame({"x": steps / 4, "y": 900 * np.sin(steps / 3e3), "value": steps % 7})
    assert remarks(track.assign(time=steps, z=steps / 900)) == []
    assert remarks(visits("replicate", [1, 2]).assign(date="2024-05-01")) == []


def test_a_direction_cannot_be_averaged():
    turn = np.linspace(0, 359, 80)
    (note,) = remarks(FIELD.assign(WindDir=turn, u=1.0, v=2.0), value="WindDir")
    assert "'u' and 'v'" in note
    assert "sine" in remarks(FIELD.assign(aspect=(turn / 9 - 20) % 360), value="aspect")[0]
    for name, values in {"aspect": turn / 4, "zinc": turn, "direct_flux": turn}.items():
        assert remarks(FIELD.assign(**{name: values}), value=name) == []


def test_coordinates_that_differ_by_one_letter_are_guessed():
    data = explorer.read(FILES / "collar_names.csv", value="CU")
    assert (data.names.coordinates, *data.sites[0]) == (("XCOLLAR", "YCOLLAR"), 90069, 70246)
    for x, y in [("midx", "midy"), ("XPT", "YPT"), ("mga94east", "mga94north")]:
        table = pd.DataFrame({"au": 1.0, "cu": 2.0, y: [5, 7], x: [4, 3]})
        assert explorer.read(table, value="cu").names.coordinates == (x, y)
    with pytest.raises(InputError, match="Cannot tell"):
        explorer.read(pd.DataFrame({"a": [2, 1], "b": 1, "vx": 2, "vy": 3, "c": 4}), value="c")
