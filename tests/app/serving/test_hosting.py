import pytest

from explorer.app.serving import login
from explorer.app.serving.hosting import Hosting
from explorer.core.errors import InputError

LOOPBACK, OPEN = Hosting(), Hosting("0.0.0.0", hosts=("maps.example.org", "*.class.example"))


@pytest.mark.parametrize(
    ("host", "on_loopback", "when_open"),
    [
        ("localhost:5006", True, True),
        ("LOCALHOST.", True, True),
        ("127.0.0.1", True, True),
        ("[::1]:80", True, True),
        ("192.0.2.7:5006", False, True),
        ("maps.example.org:443", False, True),
        ("a.class.example", False, True),
        ("subclass.example", False, False),
        ("maps.example.org.other.example", False, False),
        ("localhost.other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("localhost@other.example", False, False),
        ("localhost:1:2", False, False),
        ("", False, False),
    ],
)
def test_which_names_pass(host, on_loopback, when_open):
    assert (LOOPBACK.admits(host), OPEN.admits(host)) == (on_loopback, when_open)


def test_a_prefix_has_one_form():
    for given in ("a/b", "/a/b", "/a/b/"):
        assert Hosting("0.0.0.0", prefix=given).url(80) == "http://127.0.0.1:80/a/b/"
    assert Hosting(prefix="/").prefix == ""


@pytest.mark.parametrize(
    ("given", "sentence"),
    [
        ({"prefix": "/a b"}, "no path"),
        ({"prefix": "/../a"}, "no path"),
        ({"prefix": "a" * 60 + "?"}, "no path"),
        ({"hosts": ("https://maps.example.org",)}, "no host name"),
        ({"hosts": ("*",)}, "no host name"),
        ({"password": "x", "oauth": "github"}, "use one of them"),
        ({"oauth": "pam"}, "no provider"),
        ({"oauth": "generic"}, "PANEL_OAUTH_KEY"),
    ],
)
def test_bad_options_are_named(given, sentence, monkeypatch):
    monkeypatch.delenv("PANEL_OAUTH_KEY", raising=False)
    with pytest.raises(InputError, match=sentence):
        login.server_options(Hosting(**given))
