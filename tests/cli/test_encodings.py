"""What is printed and written where the locale's encoding is narrow, as on Windows."""

import ast
import io
import json
import runpy
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import explorer
from explorer.cli import main

NAME = "σ 温度 é"
KRIGE = ["krige", "named.csv", "--x", NAME, "--y", "y", "--value", "value", "--method", "exact"]
narrow = pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp932"])


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, survey):
    monkeypatch.chdir(tmp_path)
    survey[:40].rename(columns={"x": NAME}).to_csv("named.csv", index=False)


def printed(work, encoding, device=io.BytesIO):
    """The bytes on stdout and stderr, which start as Python would open them."""
    out = io.TextIOWrapper(device(), encoding, write_through=True)
    err = io.TextIOWrapper(io.BytesIO(), encoding, "backslashreplace", write_through=True)
    with redirect_stdout(out), redirect_stderr(err):
        work()
    return out.buffer.getvalue(), err.buffer.getvalue()


def command(*words, status=0):
    def work():
        with pytest.raises(SystemExit) as ended:
            main(words)
        assert ended.value.code == status

    return work


@narrow
@pytest.mark.parametrize("device", [io.BytesIO, Terminal])
def test_the_exported_script_prints_anywhere(encoding, device, monkeypatch):
    command(*KRIGE, "--grid", "3x2", "-o", "again.py")()
    monkeypatch.setattr(sys, "argv", ["again.py"])

    def script():
        runpy.run_path("again.py", run_name="__main__")

    text = printed(script, "utf-8")[0].decode()
    assert not text.isascii()
    shown = text.encode(encoding, "replace") if device is Terminal else text.encode()
    assert printed(script, encoding, device)[0] == shown


@narrow
def test_pipes_get_utf8(encoding):
    table, _ = printed(command(*KRIGE, "--grid", "3x2"), encoding)
    assert table.decode().startswith(f"{NAME},y,prediction")
    assert json.loads(printed(command(*KRIGE, "--grid", "3x2", "--json"), encoding)[0])["rows"] == 6
    assert "σ²" in printed(command("study", "--help"), encoding)[0].decode()
    _, refusal = printed(command("krige", "named.csv", "--value", "λ", status=2), encoding)
    assert "'λ'" in refusal.decode()
    assert NAME in refusal.decode()


def test_a_terminal_keeps_its_encoding():
    shown = printed(command("study", "--help"), "cp1252", Terminal)[0].decode("cp1252")
    assert "?²" in shown
    assert "Pérez" in shown


def opens_text(call):
    """Whether a call opens a file as text, as far as its name and its mode tell."""
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if name != "open":
        return name in ("read_text", "write_text", "TextIOWrapper")
    if isinstance(call.func, ast.Name):
        return not any("b" in str(getattr(mode, "value", "")) for mode in call.args[1:2])
    if not call.args:
        return not call.keywords
    return getattr(call.args[0], "value", None) in ("r", "w", "a", "rt", "wt")


def test_no_text_file_is_opened_in_the_locales_encoding():
    bare = [
        f"{path}:{call.lineno}"
        for path in Path(explorer.__file__).parent.rglob("*.py")
        for call in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(call, ast.Call) and opens_text(call)
        if "encoding" not in [keyword.arg for keyword in call.keywords]
    ]
    assert bare == []
