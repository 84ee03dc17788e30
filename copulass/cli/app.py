"""``copulass app``."""

from __future__ import annotations

import contextlib
import importlib.util
import socket
import threading
import webbrowser

import click

from .command import Refusal


@click.command(short_help="Open a page in the browser, to work without a shell.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: any that is free]")
@click.option("--browser/--no-browser", default=True, help="Whether to open the page, or only print its address.")
def app(port: int, browser: bool) -> None:
    """Serve a page that goes from a spreadsheet to a bound and a report. Only this computer can reach it."""
    if not importlib.util.find_spec("shiny"):
        raise Refusal('The page needs the extra "app". In a clone of copulass, run: pip install ".[app]"')
    from ..app.server import serve

    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise Refusal(f"Cannot listen on port {port}: {error.strerror}. Leave out --port to take a free one.") from None
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    click.echo(f"The page is at {address}\nPress Ctrl+C to stop it.")
    if browser:  # Some browsers hold their caller until they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with listener, contextlib.suppress(KeyboardInterrupt):
        serve(listener)
