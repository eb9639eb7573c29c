import bz2
import gzip
import lzma
import tracemalloc

import numpy as np
import pytest

import explorer
from explorer import InputError
from explorer.io.formats import compression
from explorer.io.formats.layout import File
from explorer.io.writer import zipped
from tests.paths import FILES


def test_bzip2_is_read_at_any_level(read):
    text = bz2.decompress((FILES / "level5.csv.bz2").read_bytes())
    plain = read(text)
    expected = np.c_[plain.sites, plain.values]
    for content in [(FILES / "level5.csv.bz2").read_bytes(), bz2.compress(text, 1)]:
        data = read(content)
        np.testing.assert_array_equal(np.c_[data.sites, data.values], expected)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(("limit", "cause"), [(None, "100 times its size"), (10**6, "an upload")])
def test_a_small_file_of_gigabytes_is_refused_before_it_is_unpacked(
    pack, limit, cause, monkeypatch
):
    monkeypatch.setattr(compression, "_LARGE_BYTES", 2_000_000)
    content = pack(b"1,2,3\n" * 100_000) * 4_000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            explorer.read(File("data", content, limit))
        assert tracemalloc.get_traced_memory()[1] < 200_000_000
    finally:
        tracemalloc.stop()


def test_so_is_a_zip_by_what_it_declares(read, monkeypatch):
    monkeypatch.setattr(compression, "_LARGE_BYTES", 2_000_000)
    with pytest.raises(InputError, match="100 times its size"):
        read(zipped({"data.csv": b"1,2,3\n" * 500_000}))
