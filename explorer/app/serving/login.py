"""One password for all, or Panel's OAuth. Panel's own password page makes outside requests."""

import asyncio
import hmac
import os
import secrets
from typing import Any

from bokeh.server.auth_provider import AuthProvider
from panel.auth import AUTH_PROVIDERS

from explorer.app.serving.hosting import Hosting
from explorer.app.serving.plain_pages import TEMPLATE, PlainPage
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted

_COOKIE, _DAYS, _SECONDS_PER_GUESS = "kriging-explorer-login", 1, 0.5
# These ask for a user's own password on a page of Panel's.
_NOT_OAUTH = ("pam", "password", "auth_code")


def server_options(hosting: Hosting) -> dict[str, Any]:
    """Options for Panel's `get_server`. Without PANEL_COOKIE_SECRET, a restart logs all out."""
    secret = os.environ.get("PANEL_COOKIE_SECRET") or secrets.token_hex(32)
    if hosting.password:
        return {"auth_provider": _Password(hosting), "cookie_secret": secret}
    if not hosting.oauth:
        return {}
    providers = [name for name in AUTH_PROVIDERS if name not in _NOT_OAUTH]
    if hosting.oauth not in providers:
        raise InputError(
            f"There is no provider {quoted(hosting.oauth)}; there are {listed(providers)}."
        )
    needed = ("PANEL_OAUTH_KEY", "PANEL_OAUTH_SECRET")
    if unset := [name for name in needed if not os.environ.get(name)]:
        raise InputError(
            f"--oauth needs {listed(unset)} in the environment; set that, and start again."
        )
    return {
        "oauth_provider": hosting.oauth,
        "cookie_secret": secret,
        "root_path": f"{hosting.prefix}/",
        **dict.fromkeys(("oauth_error_template", "logout_template"), str(TEMPLATE)),
    }


class _Password(AuthProvider):
    login_url = "/login"

    def __init__(self, hosting: Hosting) -> None:
        one_at_a_time, home = asyncio.Lock(), f"{hosting.prefix}/"

        def mark(handler: Any) -> bytes:
            """Changes with the password, so that a new one ends the old logins."""
            key = handler.settings["cookie_secret"].encode()
            return hmac.digest(key, hosting.password.encode(errors="replace"), "sha256")

        def user(handler: Any) -> str | None:
            known = handler.get_signed_cookie(_COOKIE, max_age_days=_DAYS) == mark(handler)
            return "visitor" if known else None

        class Login(PlainPage):
            def get(self) -> None:
                self.show(200, asks=True)

            async def post(self) -> None:
                given = self.get_body_argument("password", "", strip=False).encode()
                async with one_at_a_time:
                    if not hmac.compare_digest(given, hosting.password.encode(errors="replace")):
                        await asyncio.sleep(_SECONDS_PER_GUESS)
                        self.show(403, asks=True, sentence="That is not the password.")
                        return
                secure = self.request.protocol == "https"
                safe: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": secure}
                self.set_signed_cookie(_COOKIE, mark(self), _DAYS, path=home, **safe)
                # Only the link's settings are taken, so that it cannot lead to another site.
                query = self.get_query_argument("next", "").partition("?")[2]
                usable = query and query.isascii() and query.isprintable()
                self.redirect(f"{home}?{query}" if usable else home)

        self._user, self._login = user, Login
        super().__init__()

    @property
    def get_user(self) -> Any:
        return self._user

    @property
    def login_handler(self) -> Any:
        return self._login
