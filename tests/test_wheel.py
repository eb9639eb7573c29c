"""The built package, installed with nothing but its own dependencies and run from elsewhere."""

import subprocess
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest

from tests.browser.driver import served
from tests.paths import ROOT


@pytest.mark.subprocess
def test_the_wheel_runs_krige_and_the_app(tmp_path):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    # With no flag the wheel is built from the source distribution, which tests that too.
    run("uv", "build", "--quiet", "--out-dir", tmp_path, ROOT)
    run("uv", "venv", "--quiet", "--python", ROOT / ".venv", "env")
    (wheel,) = tmp_path.glob("*.whl")
    lock = ROOT / "requirements.lock"
    run("uv", "pip", "install", "--quiet", "--python", "env", "--constraint", lock, wheel)
    program = tmp_path / "env" / "bin" / "kriging-explorer"

    run(program, "krige", "stations", "-o", "map.csv", "--grid", "5x4", "--method", "frk")
    assert pd.read_csv(tmp_path / "map.csv")["se"].gt(0).sum() == 20
    lacking = subprocess.run(
        [program, "study", "dnorm", "--scheduler", "local"], capture_output=True
    )
    assert b"A cluster needs Dask" in lacking.stderr
    (package,) = (tmp_path / "env").glob("lib/*/site-packages/explorer")
    carried = [path for folder in ("assets", "datasets") for path in (ROOT / folder).rglob("*")]
    assert [path for path in carried if not (package / path.relative_to(ROOT)).exists()] == []
    with served("stations", "--port", "0", command=[program], cwd=tmp_path) as url:
        assert b"Kriging Explorer" in build_opener(ProxyHandler({})).open(url).read()
