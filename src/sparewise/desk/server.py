"""Serving the desk, on loopback only."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from sparewise.desk.app import application
from sparewise.desk.state import Desk
from sparewise.domain.errors import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8642


def serve(desk: Desk, port: int | None, on_ready: Callable[[str], None]) -> None:
    """Run until interrupted. `on_ready` is given the address once it takes requests."""
    config = uvicorn.Config(application(desk), log_level="warning", lifespan="off", ws="none", proxy_headers=False)
    with _listen(port) as listener:
        threading.Thread(target=desk.warm_up, daemon=True).start()
        on_ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run([listener])
        finally:
            desk.close()


def _listen(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a page waits 40 ms behind its headers
    return listener
