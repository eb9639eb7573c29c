"""An install that its user cannot write to. A file in a folder's place stops even root."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numba
import pytest
from numba.core.dispatcher import Dispatcher

from explorer.core.runtime import cache_folders

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It relies on POSIX modes.")

SETTINGS = ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
PROGRAM = """
import numpy as np
import explorer.plots.raster
import matplotlib
from explorer.methods.frk.basis import _lower_gram

matplotlib.get_cachedir()
print(_lower_gram(np.array([3.0]), np.array([0]), np.array([0, 1]), np.array([2.0]), 1))
"""


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """Make the user's home unusable, and give the temporary folder that caches then go to."""
    (tmp_path / "file").touch()
    (tmp_path / "tmp").mkdir()
    (tmp_path / "tmp").chmod(0o1777)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(Dispatcher, "enable_caching", Dispatcher.enable_caching)
    with patch.dict(os.environ, HOME=str(tmp_path / "file" / "home"), TMPDIR=tempfile.tempdir):
        for name in SETTINGS:
            os.environ.pop(name, None)
        yield tmp_path / "tmp" / f"kriging-explorer-{os.geteuid()}"


@pytest.fixture
def read_only(tmp_path, monkeypatch):
    """Make it seem that a package with kernels cannot be written to."""
    (package := tmp_path / "packages" / "locked").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "__pycache__").touch()
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.setattr(cache_folders, "_PACKAGES_WITH_KERNELS", ("explorer", "locked"))


@pytest.mark.subprocess
def test_kernels_run_and_are_kept_with_no_writable_package_or_home(temporary, tmp_path):
    for name in ("explorer", "datashader"):
        source, unneeded = Path(find_spec(name).origin).parent, ("__pycache__", "tests", "examples")
        copy = shutil.copytree(source, tmp_path / name, ignore=shutil.ignore_patterns(*unneeded))
        for module in list(copy.rglob("__init__.py")):
            module.with_name("__pycache__").touch()
    ended = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert (ended.stderr, ended.stdout) == ("", "[[18.]]\n")
    assert list(temporary.glob("numba/frk_*/basis._lower_gram-*.nbi"))
    assert list(temporary.glob("numba/transfer_functions_*")), "Datashader's kernels have no folder"
    assert (temporary / "matplotlib").is_dir()


def test_a_writable_install_and_home_are_left_alone(temporary, tmp_path):
    os.environ["HOME"] = str(tmp_path)
    before = dict(os.environ)
    cache_folders.redirect_caches()
    assert (dict(os.environ), numba.config.CACHE_DIR, temporary.exists()) == (before, "", False)


def test_a_writable_home_comes_first(temporary, read_only, tmp_path):
    os.environ["HOME"] = str(tmp_path / "home")
    cache_folders.redirect_caches()
    assert Path(numba.config.CACHE_DIR).is_relative_to(tmp_path / "home")
    assert os.environ["NUMBA_CACHE_DIR"] == numba.config.CACHE_DIR


@pytest.mark.parametrize("usable", [True, False])
def test_the_users_own_choice_holds_if_it_can(temporary, read_only, tmp_path, usable):
    numba.config.CACHE_DIR = str(chosen := tmp_path / ("mine" if usable else "file/mine"))
    cache_folders.redirect_caches()
    assert Path(numba.config.CACHE_DIR) == (chosen if usable else temporary / "numba")


def test_a_user_with_no_account_gets_a_home(temporary, tmp_path, monkeypatch):
    del os.environ["HOME"]
    os.environ["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    with patch("pwd.getpwuid", side_effect=KeyError):
        cache_folders.redirect_caches()
        assert Path.home() == Path("/")


@pytest.mark.parametrize("flaw", ["open", "link", "open parent", "another's"])
def test_a_folder_that_others_could_fill_is_not_used(temporary, read_only, tmp_path, flaw):
    if flaw == "open":
        temporary.mkdir()
        temporary.chmod(0o777)
    elif flaw == "link":
        temporary.symlink_to(tmp_path)
    elif flaw == "open parent":
        temporary.parent.chmod(0o777)
    elif os.geteuid() == 0:
        temporary.mkdir(0o700)
        os.chown(temporary, 54321, 54321)
    else:
        pytest.skip("Only root can give a folder away.")
    cache_folders.redirect_caches()
    assert not {"NUMBA_CACHE_DIR", "MPLCONFIGDIR"} & os.environ.keys()
    doubled = numba.njit(cache=True)(lambda x: 2 * x)
    assert (doubled(21), doubled.stats.cache_path) == (42, None)
