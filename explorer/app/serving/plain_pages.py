"""Pages outside the app: the login, and refusals. They load nothing and run nothing."""

from typing import Any

import jinja2
from tornado.web import RequestHandler

from explorer.io.resources import ASSETS

TEMPLATE = ASSETS / "plain-page.html"
_PAGE = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True)


class PlainPage(RequestHandler):
    def show(self, status: int, **words: Any) -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(_PAGE.render(**words))


class Refusal(PlainPage):
    """Answers any request with a status and a sentence."""

    def initialize(self, status: int, sentence: str) -> None:
        self._status, self._sentence = status, sentence

    def prepare(self) -> None:
        self.show(self._status, sentence=self._sentence)
