"""Lessons as TOML files. A step is a link into the app, with words about it."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from explorer.app.lessons.facts import FACTS
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.resources import ASSETS

VERSION = 1
PLACEHOLDER = re.compile(r"\{(\w+)\}")
# These keys of a link belong to the visitor and not to a step.
_VISITOR_KEYS = ("v", "lesson", "step", "present", "theme")
_STEP = {"question": str, "link": str, "text": str, "move": str, "look": str, "also": list}


@dataclass(frozen=True)
class Step:
    """`move` names the control or figure to highlight, and `also` further controls to show."""

    question: str
    page: str
    choices: dict[str, str]
    text: str
    look: str
    move: str
    also: tuple[str, ...]


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...]


def load(folder: Path | None = None) -> tuple[dict[str, Lesson], list[str]]:
    """The bundled lessons and then a teacher's, by name; and what is wrong with any left out.

    A lesson is named after its file, without any leading number. So a teacher's can replace ours.
    """
    lessons, problems = {}, []
    folders = [ASSETS / "lessons", folder] if folder else [ASSETS / "lessons"]
    for path in (path for one in folders for path in sorted(one.glob("[!.]*.toml"))):
        try:
            lessons[re.sub(r"^\d+[-_ ]+(?=.)", "", path.stem)] = _lesson(path)
        except InputError as problem:
            problems.append(f"The lesson {quoted(path.name)} {problem}")
    return lessons, problems


def _lesson(path: Path) -> Lesson:
    try:
        stored = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as problem:
        raise InputError(f"cannot be read: {problem.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError("is not in UTF-8; save it in that encoding.") from None
    except tomllib.TOMLDecodeError as problem:
        raise InputError(f"is not valid TOML: {problem}.") from None
    if stored.pop("version", None) != VERSION:
        raise InputError(f"must start with version = {VERSION}, the one that this program reads.")
    _check(stored, {"title": str, "step": list}, ("title", "step"), "")
    steps = (_step(step, f" in step {k}") for k, step in enumerate(stored["step"], 1))
    return Lesson(stored["title"], tuple(steps))


def _step(stored: Any, where: str) -> Step:
    if not isinstance(stored, dict):
        raise InputError("must start each step with the line [[step]].")
    _check(stored, _STEP, ("question", "link"), where)
    choices = dict(parse_qsl(stored["link"].strip().split("?", 1)[-1]))
    choices = {name: text for name, text in choices.items() if name not in _VISITOR_KEYS}
    if (page := choices.pop("page", "map")) not in FACTS:
        raise InputError(f"has the page {quoted(page)}{where}; there are {listed(FACTS)}.")
    if choices.get("data") == "upload":
        raise InputError(
            f"uses an upload{where}; put that file in the data folder, and link to it."
        )
    question, text, look = (
        " ".join(stored.get(n, "").split()) for n in ("question", "text", "look")
    )
    for name in PLACEHOLDER.findall(f"{question} {text} {look}"):
        if name not in (known := FACTS[page].names):
            raise InputError(f"asks for {{{name}}}{where}; that page has {listed(known, 30)}.")
    also = tuple(map(str, stored.get("also", ())))
    return Step(question, page, choices, text, look, stored.get("move", ""), also)


def _check(
    stored: dict[str, Any], kinds: dict[str, Any], needed: tuple[str, ...], where: str
) -> None:
    for name, value in stored.items():
        if name not in kinds:
            raise InputError(f"has an unknown {quoted(name)}{where}; there are {listed(kinds)}.")
        if not isinstance(value, kinds[name]):
            kind = "text in quotes" if kinds[name] is str else "a list"
            raise InputError(f"must have {kind} for {name}{where}.")
    if lacking := [name for name in needed if not stored.get(name)]:
        raise InputError(f"has no {lacking[0]}{where}; add one.")
