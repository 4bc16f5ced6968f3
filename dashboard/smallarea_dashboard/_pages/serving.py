"""Who may connect to the running server, and the addresses that it announces.

Streamlit does both by asking an outside service for the machine's address. Here neither needs it.
"""

import re
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from . import warming

_LOCAL_ORIGIN = re.compile(r"https?://(localhost|127\.0\.0\.1)(:[0-9]+)?")
_LOOPBACK_OF_WILDCARD = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class OriginGuard:
    """Refuses the WebSockets of other sites' pages before Streamlit sees them.

    It lets through only origins that Streamlit accepts without looking anything up.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            headers = Headers(scope=scope)
            origin = headers.get("origin")  # browsers always send it, and other clients need not
            if origin is not None and not _is_own(origin, headers.get("host")):
                print(
                    f"Refused a connection from a page at {origin[:100]!r}. If that is your proxy, "
                    "give its address to smallarea app as --public-url.",
                    file=sys.stderr,
                )
                await send({"type": "websocket.close", "code": 1008})
                return
        await self._app(scope, receive, send)


def _is_own(origin: str, host: str | None) -> bool:
    if origin in st.get_option("server.corsAllowedOrigins") or _LOCAL_ORIGIN.fullmatch(origin):
        return True
    try:
        return urlsplit(origin).netloc == host
    except ValueError:
        return False


@asynccontextmanager
async def announced(app: object) -> AsyncIterator[None]:
    """Say where the dashboard is, and open it. By now the port is bound, and so is known."""
    address = st.get_option("server.address") or "0.0.0.0"
    host = _LOOPBACK_OF_WILDCARD.get(address, address)
    if ":" in host:
        host = f"[{host}]"
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    prefix = st.get_option("server.baseUrlPath").strip("/")
    path = f"/{prefix}/" if prefix else "/"
    url = f"{scheme}://{host}:{st.get_option('server.port')}{path}"

    lines = [f"The dashboard is at {url}"]
    for origin in st.get_option("server.corsAllowedOrigins"):
        lines.append(f"Through the proxy it is at {origin}{path}")
    if address in _LOOPBACK_OF_WILDCARD:
        lines.append("It also answers at this machine's other addresses, and has no login.")
    print(*lines, sep="\n", flush=True)
    if not st.get_option("server.headless"):
        # With some browsers, this call waits until they are closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    warming.start()
    yield
