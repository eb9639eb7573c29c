"""The bytes of a text file as UTF-8."""

import codecs

from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.layout import File


def as_utf8(file: File, encoding: str | None) -> tuple[bytes, list[Note]]:
    """The text with one kind of line ending, and a note if its encoding is a guess."""
    content, notes = file.read(), []
    start, declared = content[:200], "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        declared = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        declared = "utf-16"
    elif start.count(0) > 0.3 * len(start):
        declared = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if encoding or declared != "utf-8-sig" or not content.isascii():
        try:
            text = content.decode(encoding or declared)
        except UnicodeError:
            if encoding:
                raise InputError(
                    f"{file.origin} is not in {quoted(encoding)}; give another --encoding."
                ) from None
            text = content.decode("cp1252", errors="replace")
            words = (
                "The file is not Unicode; read it as Windows-1252. If names look garbled, give "
                "--encoding."
            )
            notes = [Note("encoding_guessed", words)]
        content = text.replace("\ufeff", "").encode(errors="replace")
    content = content.rstrip(b"\x1a\0") if content.endswith((b"\x1a", b"\0")) else content
    if b"\0" in content and content.count(0) < len(content) / 300:
        # A stray one spoils only its own cell.
        content = content.replace(b"\0", "\ufffd".encode())
    if b"\0" in content:
        raise InputError(
            f"{file.origin} is not a text table, nor any other known format; save it as CSV."
        )
    if not content or content.isspace():
        raise InputError(f"{file.origin} is empty.")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, notes
