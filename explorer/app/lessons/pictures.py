"""A lesson's picture for the contents page, which lies beside its file under the same name."""

import base64
from contextlib import suppress
from pathlib import Path

_TYPES = {"webp": "webp", "png": "png", "jpg": "jpeg", "jpeg": "jpeg"}
# Every pupil is sent every picture.
MOST_BYTES = 300_000


def picture_of(lesson_file: Path, *, dark: bool) -> str:
    """The picture as a data URL, or "" if there is none. On a dark page, `NAME.dark.png` is
    preferred to `NAME.png`."""
    for variant in (".dark", "") if dark else ("",):
        for suffix, kind in _TYPES.items():
            path = lesson_file.with_name(f"{lesson_file.stem}{variant}.{suffix}")
            with suppress(OSError):
                if path.stat().st_size <= MOST_BYTES:
                    return (
                        f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
                    )
    return ""
