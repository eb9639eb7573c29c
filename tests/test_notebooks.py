import base64
import re
import subprocess
import sys
from urllib.error import HTTPError, URLError
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

import explorer
from explorer.io.open_table import OpenTable

CELL = """
import explorer, xarray
from IPython.core.interactiveshell import InteractiveShell
show = InteractiveShell.instance().display_formatter
show.active_types = show.format_types
mapped = explorer.fit(explorer.read("stations"), explorer.FRK(functions=30)).map(grid=(8, 6))
for value in (mapped, mapped.isel(lon=0), mapped.mean(), xarray.Dataset({"a": 1})):
    html = show.format(value)[0]["text/html"]
    print(html.count("image/png"), "xarray.Dataset" in html)
"""


def test_a_model_shows_its_summary_a_map_and_its_variogram(survey):
    name = "<script>$x$"
    data = explorer.read(survey[:80].rename(columns={"value": name}), value=name)
    html = explorer.fit(data)._repr_html_()
    pictures = re.findall(r"image/png;base64,([^\"]+)", html)
    assert [base64.b64decode(picture)[1:4] for picture in pictures] == [b"PNG"] * 2
    assert "80 observations" in html
    assert "<script>" not in html


def test_a_model_that_has_no_map_says_why(survey):
    data = explorer.read(survey[:80], value="value", covariates=["height"])
    assert "There is no map" in explorer.fit(data)._repr_html_()


@pytest.mark.subprocess
def test_a_map_shows_its_picture_and_other_datasets_stay_as_they_were():
    ended = subprocess.run([sys.executable, "-c", CELL], capture_output=True, text=True, check=True)
    assert ended.stdout.split("\n") == ["1 True", "0 True", "0 True", "0 True", ""]


def test_observations_reach_the_page_unchanged(survey):
    table = survey[:50].assign(value=np.where(survey.index[:50] < 9, -9999, survey["value"][:50]))
    for data in (
        explorer.read("stations"),
        explorer.read(table, value="value", error="sd", keep_fill_values=True, geometry="plane"),
        explorer.read(table[["x", "y"]].to_numpy(), table["height"].to_numpy(), crs="EPSG:32633"),
    ):
        again = OpenTable.from_observations(data).read()[0]
        assert (again.fingerprint, again.names) == (data.fingerprint, data.names)


def test_explore_serves_at_a_secret_address_until_it_is_closed(survey):
    page, opener = explorer.explore(survey[:50]), build_opener(ProxyHandler({}))
    assert f'<iframe src="{page.url}"' in page._repr_html_()
    assert b"Kriging Explorer" in opener.open(page.url).read()
    with pytest.raises(HTTPError, match="404"):
        opener.open(page.url.rsplit("/", 2)[0])
    page.close()
    with pytest.raises(URLError):
        opener.open(page.url)


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [({"method": "exact"}, "must be an object"), ({"footprint": 2.0}, "no footprints")],
)
def test_explore_refuses_in_the_cell(survey, arguments, sentence):
    with pytest.raises(explorer.InputError, match=sentence):
        explorer.explore(survey, value="value", **arguments)
