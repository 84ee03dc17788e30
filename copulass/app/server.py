"""The server: on the loopback address, for its own page alone, with every file in memory."""

from __future__ import annotations

import pathlib
import socket

import uvicorn
from shiny import App
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from ..io.source import MAX_BYTES
from .form import Upload
from .layout import page
from .session import FILES, serve_page

_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


async def _receive_file(request: Request) -> Response:
    """Shiny's own upload has no limit, and it writes to a disk and takes the path back from the page."""
    files, source = FILES.get(request.path_params["session"]), request.path_params["source"]
    if files is None or source not in ("file", "paste"):
        return Response(status_code=404)
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > MAX_BYTES:
            break
    name = request.query_params.get("name", "data")[:255]
    is_too_large = len(content) > MAX_BYTES or "too_large" in request.query_params  # Then the page sends none of it.
    files[source] = Upload(name, b"" if is_too_large else bytes(content), is_too_large)
    return Response(status_code=204)


async def _send_file(request: Request) -> Response:
    if not (file := FILES.get(request.path_params["session"], {}).get("download")):
        return Response(status_code=404)
    headers = {"Content-Disposition": "attachment", "Cache-Control": "no-store"}
    return Response(file.content, media_type="application/octet-stream", headers=headers)


def _guarded(app: ASGIApp, port: int) -> ASGIApp:
    """Any site that the browser shows can send to this port, and one that points its own name here can read it too."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update({"Content-Security-Policy": _POLICY})
            await send(message)

        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        if headers.get("host") in hosts and headers.get("origin", own) == own:
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse("Open the address that copulass app printed.", 403)(scope, receive, send)

    return guard


def serve(listener: socket.socket) -> None:
    """Until Ctrl+C."""
    shiny = App(page(), serve_page, static_assets={"/static": pathlib.Path(__file__).parent / "static"})
    routes = [
        Route("/files/{session}/{source}", _receive_file, methods=["POST"]),
        Route("/files/{session}", _send_file),
        Mount("/session", Response(status_code=404)),  # Shiny's own uploads.
        Mount("/", shiny),
    ]
    app = _guarded(Starlette(routes=routes), listener.getsockname()[1])
    # With no pings, a page outlives a computer's sleep, and a fit that holds the interpreter.
    config = uvicorn.Config(app, log_level="warning", lifespan="off", ws_ping_interval=None)
    uvicorn.Server(config).run([listener])
