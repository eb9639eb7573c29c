"""Notes: what the program tells the user about a decision or a doubt."""

from collections.abc import Iterable
from typing import Self


class Note(str):
    """A sentence for the user, with a `code` that says which kind of note it is.

    The program goes by the code and never by the words. Each code is made in one place.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def about(self, subject: str) -> Self:
        """The same note, led by what it is about."""
        return type(self)(self.code, f"{subject}: {self}")

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


def has(notes: Iterable[Note], *codes: str) -> bool:
    """Whether any of the notes has one of these codes."""
    return any(note.code in codes for note in notes)


def without(notes: Iterable[Note], *codes: str) -> tuple[Note, ...]:
    """The notes that have none of these codes."""
    return tuple(note for note in notes if note.code not in codes)
