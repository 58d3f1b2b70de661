"""Run the server until Ctrl-C."""

import asyncio
import json
import os
import signal
import socket
import tempfile
import threading
from contextlib import closing, suppress

import uvicorn

from symrel.errors import InputError, OutOfReachError, quoted
from symrel.web.application import application, is_loopback
from symrel.web.pool import Caps, WorkerPool
from symrel.web.site import Site

USUAL_PORT = 8765


class _Server(uvicorn.Server):
    """Stops the work in hand before it waits for the replies."""

    def __init__(self, pool: WorkerPool, host: str) -> None:
        config = uvicorn.Config(
            application(pool, host),
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._pool = pool

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.to_thread(self._pool.close)
        await super().shutdown(sockets)


def serve(site: Site, host: str, port: int | None) -> None:
    _handle_signals()
    # The workers share the cores already, and a process with threads is not safe to fork.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["PYTHONSAFEPATH"] = "1"  # or a worker would import modules from the user's folder
    with suppress(KeyboardInterrupt), _listener(host, port) as listener, tempfile.TemporaryDirectory() as folder:
        tempfile.tempdir = folder
        try:
            with closing(WorkerPool(site, Caps())) as pool:
                _require_start(pool)
                print(announcement(host, listener.getsockname()[1]), flush=True)
                _Server(pool, host).run([listener])
        finally:
            tempfile.tempdir = None


def announcement(host: str, port: int) -> str:
    shown = socket.gethostname() if host in ("0.0.0.0", "::") else host
    shown = f"[{shown}]" if ":" in shown else shown
    lines = [f"symrel is at http://{shown}:{port}/", "Ctrl-C stops it."]
    if not is_loopback(host):
        lines.insert(1, "Anyone who can reach this address can use it: there is no password, and no encryption.")
    return "\n".join(lines)


def _handle_signals() -> None:
    """The command line lets a signal end the process at once. A server has workers to stop, and clients that leave."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)


def _listener(host: str, port: int | None) -> socket.socket:
    """Without a port, the usual one if it is free, since a browser keeps its work by the address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if not host:
        raise InputError("--host: it is empty. Give an address of this machine, or 0.0.0.0 for all of them.")
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError) as error:
        cause = os.strerror(number) if (number := getattr(error, "errno", 0) or 0) > 0 else "the name is not known"
        raise InputError(
            f"serve: it cannot listen at {quoted(host)}, port {port or USUAL_PORT} ({cause}). "
            "Choose another --port or --host."
        ) from None


def _require_start(pool: WorkerPool) -> None:
    """A fault in the exam file is for the lecturer to see, before any student does."""
    coming = pool.submit(b'{"call": "start"}', threading.Event())
    assert coming is not None
    if error := json.loads(coming.result()).get("error"):
        kind = InputError if error["kind"] == "input" else OutOfReachError
        raise kind(error["message"] or f"serve: a worker could not start ({error['kind']}).")
