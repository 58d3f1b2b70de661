"""The ASGI application: the page's files, its one call, and the guard in front of both."""

import asyncio
import ipaddress
import re
import socket
import threading
from pathlib import Path

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from symrel.web.pool import WorkerPool, refused

_STATIC = Path(__file__).parent / "static"
# Not from the system's table of types, which on Windows may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_own_host(header: str, listening: str) -> bool:
    """Another site can point a name of its own at this machine, but it cannot own an address."""
    found = _HOST.fullmatch(header.lower())
    if found is None:
        return False
    host = found["address"] or found["name"]
    if is_loopback(host) or is_loopback(listening):
        return is_loopback(host)
    machine = socket.gethostname().lower()
    return _address(host) is not None or host in (listening.lower(), machine, f"{machine}.local")


class _Guard:
    """Refuses a foreign Host or Origin, and puts the security policy on every response."""

    def __init__(self, app: ASGIApp, listening: str) -> None:
        self._app, self._listening = app, listening

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        host = headers.get("host", "")
        if not is_own_host(host, self._listening):
            app = PlainTextResponse("This is not the server's name. Use the address that it printed.", 403)
        elif headers.get("origin") not in (None, f"http://{host}", f"https://{host}"):
            app = PlainTextResponse("Another site may not use this server. Open its own page.", 403)
        await app(scope, receive, send_with_policy)


def application(pool: WorkerPool, listening: str) -> Starlette:
    files = {path.name: (path.read_bytes(), _TYPES[path.suffix]) for path in _STATIC.iterdir() if path.suffix in _TYPES}

    async def file(request: Request) -> Response:
        if (found := files.get(request.path_params.get("name", "index.html"))) is None:
            return PlainTextResponse("There is no such page.", 404)
        return Response(found[0], media_type=found[1])

    async def call(request: Request) -> Response:
        # Another site's form cannot send this type.
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            return PlainTextResponse("Send JSON.", 415)
        try:
            return await _answered(request, pool)
        except ClientDisconnect:
            return Response(status_code=400)

    routes = [Route("/", file), Route("/call", call, methods=["POST"]), Route("/{name}", file)]
    return Starlette(routes=routes, middleware=[Middleware(_Guard, listening)])


async def _answered(request: Request, pool: WorkerPool) -> Response:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > pool.caps.request_bytes:
            return _json(refused("size"), 413)
    abandoned = threading.Event()
    if (reply := pool.submit(bytes(body), abandoned)) is None:
        return _json(refused("busy"), 503)
    # After the body, the only message left is that the browser has gone.
    leaving = asyncio.ensure_future(request.receive())
    leaving.add_done_callback(lambda _: abandoned.set())
    try:
        return _json(await asyncio.wrap_future(reply))
    finally:
        leaving.cancel()


def _json(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")
