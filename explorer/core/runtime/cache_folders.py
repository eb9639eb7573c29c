"""Where Numba and Matplotlib keep their caches when their usual folders cannot be written."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numba
from numba.core.dispatcher import Dispatcher
from numba.misc.appdirs import user_cache_dir

_NAME = "kriging-explorer"
_PACKAGES_WITH_KERNELS = ("explorer", "datashader")
_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def redirect_caches() -> None:
    """Move the caches that need it. Numba picks a kernel's folder when the kernel is defined, and
    fails if it has none, so this must run first. Child processes inherit the choice."""
    home = _home()
    if not _numba_has_a_folder():
        if folder := private_folder():
            os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = str(folder / "numba")
        else:
            # Datashader's kernels ask for a cache too, and Numba has no setting that declines.
            Dispatcher.enable_caching = lambda _: None
    if not _matplotlib_has_a_folder(home) and (folder := private_folder()):
        os.environ["MPLCONFIGDIR"] = str(folder / "matplotlib")


def private_folder() -> Path | None:
    """A writable folder that no other user can have filled, since Numba runs what it finds."""
    for candidate in _candidates():
        with suppress(OSError):
            candidate.parent.mkdir(0o700, parents=True, exist_ok=True)
            folder = candidate.parent.resolve() / candidate.name
            folder.mkdir(0o700, exist_ok=True)
            if _is_private(folder) and _is_writable(folder):
                return folder
    return None


def _home() -> Path:
    """A user id with no account has no home, and gets the root folder, as in Docker. Otherwise
    Bokeh could not be imported, and a folder named "~" would be made in the working one."""
    try:
        return Path.home()
    except RuntimeError:
        os.environ["HOME"] = os.sep
        return Path(os.sep)


def _candidates() -> Iterator[Path]:
    yield Path(user_cache_dir(_NAME, appauthor=False))
    if sys.platform != "win32":
        with suppress(FileNotFoundError):
            yield Path(tempfile.gettempdir(), f"{_NAME}-{os.geteuid()}")


def _is_private(folder: Path) -> bool:
    """Whether no other user can write in the folder, or put another in its place."""
    if sys.platform == "win32":
        # Modes mean nothing there, and the only candidate lies in the user's own profile.
        return True
    user, own = os.geteuid(), folder.lstat()
    if not stat.S_ISDIR(own.st_mode) or own.st_uid != user or own.st_mode & _OTHERS_WRITE:
        return False
    # In a sticky folder such as /tmp, others can add entries but cannot replace ours.
    return all(
        above.st_uid in (0, user)
        and (above.st_mode & stat.S_ISVTX or not above.st_mode & _OTHERS_WRITE)
        for above in map(Path.lstat, folder.parents)
    )


def _numba_has_a_folder() -> bool:
    """Whether it can write where the user has told it to, or else beside the kernels' source."""
    if numba.config.CACHE_DIR and _is_writable(Path(numba.config.CACHE_DIR)):
        return True
    packages = [find_spec(name) for name in _PACKAGES_WITH_KERNELS]
    return all(
        _is_writable(Path(package.origin).with_name("__pycache__"))
        for package in packages
        if package and package.origin
    )


def _matplotlib_has_a_folder(home: Path) -> bool:
    """Without one, it warns and lists the system's fonts anew in every run."""
    if os.environ.get("MPLCONFIGDIR") or os.environ.get("XDG_CONFIG_HOME"):
        return True
    return any(os.access(home / name, os.W_OK) for name in (".", ".config", ".matplotlib"))


def _is_writable(folder: Path) -> bool:
    """Make the folder if need be, and try it as Numba does."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
