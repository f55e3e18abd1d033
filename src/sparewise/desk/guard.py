"""The one middleware. The desk has no accounts, so it must answer only its own pages, in the planner's own browser."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# With any port, so that a tunnel works. A site that points its own name at this machine still sends that name.
OWN_HOST = re.compile(r"(?i)(127\.0\.0\.1|localhost)(:\d{1,5})?")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        objection = _objection(scope["method"], Headers(scope=scope))
        await (PlainTextResponse(objection, 403) if objection else app)(scope, receive, send_with_headers)

    return answer


def _objection(method: str, headers: Headers) -> str | None:
    """A browser says where a change comes from, and no page can forge that. A program that says nothing is no page."""
    host = headers.get("host", "")
    if not OWN_HOST.fullmatch(host):
        return "The desk answers only as 127.0.0.1 or localhost. Open the address that `sparewise desk` printed."
    is_own = headers.get("sec-fetch-site", "none") in ("same-origin", "none")
    is_own &= headers.get("origin", f"http://{host}") == f"http://{host}"
    if method not in ("GET", "HEAD") and not is_own:
        return "The desk takes changes only from its own pages. Nothing was changed."
    return None
