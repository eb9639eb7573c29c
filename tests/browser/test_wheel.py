"""The built package, installed with nothing but its own dependencies and run from elsewhere."""

import subprocess
from pathlib import Path

import pandas as pd

from tests.browser.driver import Visit, served

ROOT = Path(__file__).parents[2]


def test_the_wheel_runs_krige_and_the_app(browser, tmp_path):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    # With no flag the wheel is built from the source distribution, which tests that too.
    run("uv", "build", "--quiet", "--out-dir", tmp_path, ROOT)
    run("uv", "venv", "--quiet", "--python", ROOT / ".venv", "env")
    (wheel,) = tmp_path.glob("*.whl")
    lock = ROOT / "requirements.lock"
    run("uv", "pip", "install", "--quiet", "--python", "env", "--constraint", lock, wheel)
    program = tmp_path / "env" / "bin" / "kriging-explorer"

    run(program, "krige", "stations", "-o", "map.csv", "--grid", "5x4")
    assert pd.read_csv(tmp_path / "map.csv")["se"].gt(0).sum() == 20
    assert list((tmp_path / "env").rglob("explorer/datasets/licences/pyresample.txt"))
    with served("stations", "--port", "0", command=[program], cwd=tmp_path) as url:
        visit = Visit(browser, url)
        visit.says("1,219 observations")
        visit.until("data", "f.renderers[1].data_source.get_length() > 100")
        visit.page.close()
