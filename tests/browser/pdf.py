"""Read the words and the first picture out of a one-page PDF, as Matplotlib writes it."""

import io
import re
import struct
import zlib

import numpy as np
from PIL import Image

_STREAM = re.compile(rb"obj\n(<<(?:(?!endobj).)*?>>)\nstream\n(.*?)\nendstream", re.DOTALL)
_STRING = rb"\(((?:\\.|[^\\)])*)\)"
_ESCAPES = {b"n": b"\n", b"r": b"\r"}


def _unescaped(string):
    return re.sub(rb"(?s)\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), string)


def texts(path):
    """Each piece of text in the order of drawing, with its size in points. Greek letters and
    ligatures have codes of their own, and are dropped."""
    page = zlib.decompress(_STREAM.search(path.read_bytes())[2])
    found = []
    for block in re.findall(rb"(?s)\nBT\n(.*?)\nET\n", page):
        size = float(re.search(rb"([\d.]+) Tf", block)[1])
        codes = b"".join(map(_unescaped, re.findall(_STRING, block, re.DOTALL)))
        found.append((size, "".join(c for c in codes.decode("utf-16-be") if c >= " ")))
    return found


def first_image(path):
    """The colours (rows, columns, 3) of the first image with a palette, top row first."""
    head, rows = next(s for s in _STREAM.findall(path.read_bytes()) if b"/Indexed" in s[0])
    width, height, depth = (
        int(re.search(rb"/%s (\d+)" % name, head)[1])
        for name in (b"Width", b"Height", b"BitsPerComponent")
    )
    # The stream is compressed just as a PNG's rows are, so it lacks only that format's wrapping.
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, 3, 0, 0, 0),
        b"PLTE" + _unescaped(re.search(_STRING, head, re.DOTALL)[1]),
        b"IDAT" + rows,
        b"IEND",
    )
    wrapped = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    picture = Image.open(io.BytesIO(b"\x89PNG\r\n\x1a\n" + b"".join(wrapped)))
    return np.asarray(picture.convert("RGB"))
