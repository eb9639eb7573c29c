import ast
import copy
import json
import pickle
from collections import Counter

from explorer.core.notes import Note, has, without
from tests.paths import ROOT

NODES = [
    node
    for path in (ROOT / "explorer").rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
]
MADE = Counter(ast.literal_eval(call.args[0]) for call in NODES if call.func.id == "Note")


def test_a_note_is_text_that_keeps_its_code():
    note = Note("jitter", "Added some.")
    assert (note, repr(note), json.dumps(note)) == ("Added some.", "'Added some.'", '"Added some."')
    for twin in (pickle.loads(pickle.dumps(note)), copy.deepcopy(note)):
        assert (twin, twin.code) == (note, "jitter")
    assert (note.about("SS"), note.about("SS").code) == ("SS: Added some.", "jitter")
    assert has([note], "tiled", "jitter")
    assert without([note], "tiled") == (note,)
    assert not has(without([note], "jitter"), "jitter")


def test_each_code_is_made_in_one_place():
    assert [code for code, count in MADE.items() if count > 1] == []


def test_each_code_that_is_asked_for_is_made():
    asked = {
        ast.literal_eval(argument)
        for call in NODES
        if call.func.id in ("has", "without")
        for argument in call.args[1:]
    }
    assert asked
    assert asked <= MADE.keys()
