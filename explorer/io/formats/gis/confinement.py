"""An upload must not make GDAL open another file or an address.

Several drivers exist to do just that, and GDAL offers a file to each in turn. pyogrio cannot name
the one to use, so an upload is read in a process of its own, in which GDAL has loaded no other.
"""

import os
import pickle
import re
import sqlite3
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from explorer.core.errors import InputError
from explorer.io.formats.gis import ogr

Result = TypeVar("Result")
_MOST_SECONDS = 60
_SPATIAL_INDEX = re.compile(r'(?i)create virtual table "?rtree_[^"(/-]+"? using rtree ?\(')


def with_one_driver(driver: str, function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function of `ogr`. As there, a file that cannot be read raises a ValueError."""
    others = ",".join(name for name in ogr.drivers() if name != driver)
    try:
        finished = subprocess.run(
            [sys.executable, "-P", ogr.__file__],
            input=pickle.dumps((driver, function.__name__, arguments)),
            env=os.environ | {"OGR_SKIP": others, "PROJ_NETWORK": "OFF"},
            capture_output=True,
            timeout=_MOST_SECONDS,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"Reading that upload takes over {_MOST_SECONDS} s; krige it from the command line."
        ) from None
    except subprocess.CalledProcessError as problem:
        raise ValueError(problem.stderr.decode(errors="replace")) from None
    result: Result = pickle.loads(finished.stdout)
    return result


def check_geopackage(path: Path, origin: str) -> None:
    """Refuse virtual tables other than spatial indexes: SQLite fills them from other files."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        definitions = database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL")
        for (definition,) in definitions:
            is_virtual = re.match(r"(?is)[^(]*\bvirtual\b", _without_comments(str(definition)))
            if is_virtual and not _SPATIAL_INDEX.match(definition):
                raise InputError(
                    f"{origin} takes data from other files; upload one that holds all its own."
                )


def _without_comments(sql: str) -> str:
    return re.sub(r"(?s)/\*.*?(\*/|$)|--[^\n]*", " ", sql)
