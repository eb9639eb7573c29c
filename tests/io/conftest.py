import pytest

import explorer


@pytest.fixture
def read(tmp_path):
    """Read these bytes, or this text, as a file."""

    def read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return explorer.read(path, **options)

    return read
