"""What Bokeh's session token holds of a request.

The token is signed but not encrypted. It stands in the page, where scripts can read it, and comes
back in a header of the websocket, of which nginx takes 8 KB. So it holds no credentials.
"""

from typing import Any

import panel as pn

from explorer.app.address import COOKIE

# For Bokeh's server. The page's own script sets this cookie, by which a reload finds its uploads.
SERVER_OPTIONS = {"include_cookies": [COOKIE], "include_headers": []}
_ROUTE_FIELDS = ("app_path", "route_params")


def leave_out_oauth_tokens(application: Any) -> None:
    """Panel adds the OAuth tokens that it has refreshed, in case another process answers the
    websocket. Here one process answers both, and has them already."""
    process_request = application.process_request

    def route_only(request: Any) -> dict[str, Any]:
        fields = process_request(request)
        return {name: fields[name] for name in _ROUTE_FIELDS if name in fields}

    application.process_request = route_only


def remember_oauth_user() -> None:
    """For the session being made, on the server only. Panel learns from this cookie whose session
    has ended; without it, Panel would refresh that user's tokens for ever."""
    request = pn.state.curdoc.session_context.request
    # The session sees the token's cookies. The browser's own are in the request that it wraps.
    if user := request._request.cookies.get("user"):
        request.cookies["user"] = user.value
