"""A worker process: it answers one request after another, until its pipe closes."""

import gc
import json
import os
import signal
import tempfile
from contextlib import suppress
from multiprocessing.connection import Connection

from symrel.web.site import Site

_WARM_UP = {
    "model": '[markov]\ntransitions = ["1 -> 0 : lambda", "0 -> 1 : mu"]\ndown = ["0"]',
    "text": "P1'(t) = -λ P1(t)\nR(t) = e^(-λt)\nMTTF = 2/λ",
}


def work(pipe: Connection, site: Site, folder: str, seconds: float) -> None:
    """`folder` is for its temporary files, which the server removes however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and the server stops this one
    tempfile.tempdir = os.environ["TMPDIR"] = folder
    from symrel.web.calls import respond  # the server itself should not pay for importing this

    gc.freeze()  # a collection would copy the pages that all the workers share
    gc.set_threshold(50_000, 20, 20)
    for call in ("describe", "check"):
        respond(json.dumps({"call": call, **_WARM_UP}), site)
    with suppress(EOFError, OSError):
        pipe.send_bytes(b"ready")
        while True:
            request = pipe.recv_bytes()
            _set_alarm(round(2 * seconds) + 1)  # it ends even if the server was killed meanwhile
            reply = respond(request, site)
            _set_alarm(0)
            pipe.send_bytes(reply.encode())


def _set_alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
