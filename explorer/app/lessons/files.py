"""Lessons as TOML files. A step is a link into the app, with words about it."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from explorer.app.lessons.facts import FACTS
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.resources import ASSETS

VERSION = 2
PLACEHOLDER = re.compile(r"\{(\w+)\}")
# These keys of a link belong to the visitor and not to a step.
_VISITOR_KEYS = ("v", "lesson", "step", "present", "theme")
# The keys of a lesson and of a step: the type of each, and the version that brought it.
_LESSON = {"title": (str, 1), "step": (list, 1), "question": (str, 2), "minutes": (int, 2)}
_STEP = {
    **dict.fromkeys(("question", "link", "text", "move", "look"), (str, 1)),
    "also": (list, 1),
    "figures": (list, 2),
    "finding": (str, 2),
    "symbols": (dict, 2),
}
_TYPES = {str: "text in quotes", list: "a list", int: "a whole number", dict: "a table in braces"}
_MOST_FIGURES, _MINUTES_A_STEP, _MOST_MINUTES = 2, 2, 600


@dataclass(frozen=True)
class Step:
    """`move` names the control or figure to highlight, and `also` further controls to show. With
    `figures`, only those are shown. `symbols` has the meanings of those that the step brings in."""

    question: str
    page: str
    choices: dict[str, str]
    text: str
    look: str
    move: str
    also: tuple[str, ...]
    figures: tuple[str, ...]
    finding: str
    symbols: dict[str, str]


@dataclass(frozen=True)
class Lesson:
    """Its `question` and `minutes` are for the contents page."""

    title: str
    steps: tuple[Step, ...]
    question: str
    minutes: int
    path: Path = field(compare=False)

    def symbols(self, number: int) -> dict[str, str]:
        """The meanings of the symbols that this step introduces, and then the earlier ones."""
        steps = reversed(self.steps[:number])
        return {name: said for step in steps for name, said in step.symbols.items()}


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
    if (version := stored.pop("version", None)) not in range(1, VERSION + 1):
        raise InputError(f"must start with version = {VERSION}; this program reads no later one.")
    _check(stored, _LESSON, version, ("title", "step"), "")
    steps = [_step(step, version, f" in step {k}") for k, step in enumerate(stored["step"], 1)]
    if not 0 < stored.get("minutes", 1) <= _MOST_MINUTES:
        raise InputError(f"must have from 1 to {_MOST_MINUTES} for minutes.")
    # On the contents page no number is known yet.
    question = PLACEHOLDER.sub("…", _words(stored, "question") or steps[0].question)
    minutes = stored.get("minutes", _MINUTES_A_STEP * len(steps))
    return Lesson(stored["title"], tuple(steps), question, minutes, path)


def _step(stored: Any, version: int, where: str) -> Step:
    if not isinstance(stored, dict):
        raise InputError("must start each step with the line [[step]].")
    _check(stored, _STEP, version, ("question", "link"), where)
    choices = dict(parse_qsl(stored["link"].strip().split("?", 1)[-1]))
    choices = {name: text for name, text in choices.items() if name not in _VISITOR_KEYS}
    if (page := choices.pop("page", "map")) not in FACTS:
        raise InputError(f"has the page {quoted(page)}{where}; there are {listed(FACTS)}.")
    if choices.get("data") == "upload":
        raise InputError(
            f"uses an upload{where}; put that file in the data folder, and link to it."
        )
    words: dict[str, Any] = {
        name: _words(stored, name) for name in ("question", "text", "look", "finding")
    }
    for name in PLACEHOLDER.findall(" ".join(words.values())):
        if name not in (known := FACTS[page].names):
            raise InputError(f"asks for {{{name}}}{where}; that page has {listed(known, 30)}.")
    also, figures = (tuple(map(str, stored.get(name, ()))) for name in ("also", "figures"))
    if len(set(figures)) < len(figures) or len(figures) > _MOST_FIGURES:
        raise InputError(f"must have one figure or two different ones{where}.")
    symbols = stored.get("symbols", {})
    if not all(isinstance(meaning, str) for meaning in symbols.values()):
        raise InputError(f"must have text in quotes for the meaning of each symbol{where}.")
    move = stored.get("move", "")
    if version == 1 and page == "map":
        # There was no number of bins yet, and the switch for their centres had its name.
        move, *rest = ("bin_centres" if name == "bins" else name for name in (move, *also))
        also = tuple(rest)
    shown = {"move": move, "also": also, "figures": figures, "symbols": symbols}
    return Step(page=page, choices=choices, **words, **shown)


def _words(stored: dict[str, Any], name: str) -> str:
    return " ".join(stored.get(name, "").split())


def _check(
    stored: dict[str, Any], keys: dict[str, Any], version: int, needed: tuple[str, ...], where: str
) -> None:
    for name, value in stored.items():
        if name not in keys:
            raise InputError(f"has an unknown {quoted(name)}{where}; there are {listed(keys)}.")
        kind, since = keys[name]
        if version < since:
            raise InputError(f"has {name}{where}, so it must start with version = {since}.")
        if type(value) is not kind:
            raise InputError(f"must have {_TYPES[kind]} for {name}{where}.")
    if lacking := [name for name in needed if not stored.get(name)]:
        raise InputError(f"has no {lacking[0]}{where}; add one.")
