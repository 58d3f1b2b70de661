"""The `symrel` process: its start, its errors and its exit status."""

import gc
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence

from symrel.cli import streams
from symrel.cli.bars import Bars
from symrel.errors import CrossCheckError, InputError, OutOfReachError
from symrel.files import inputs
from symrel.runtime import cores, progress

_STATUSES = {InputError: 2, OutOfReachError: 3, CrossCheckError: 4}
_FAULT = _STATUSES[CrossCheckError]


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    try:
        streams.require_open()
        status = _command(arguments)
        sys.stdout.flush()
    except (InputError, OutOfReachError, CrossCheckError) as error:
        print(f"symrel: {error}", file=sys.stderr)
        return next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    except Exception:  # Python would exit with 1, which is the verdict "wrong"
        traceback.print_exc()
        print("symrel: this is a fault in symrel. Please report it, with the model and the command.", file=sys.stderr)
        return _FAULT
    return status


def _command(arguments: Sequence[str]) -> int:
    from symrel.cli.commands import app

    with warnings.catch_warnings(), inputs.recording(), progress.watched_by(Bars() if sys.stderr.isatty() else None):
        warnings.showwarning = lambda message, *_, **__: print(f"symrel: warning: {message}", file=sys.stderr)
        try:
            app(args=list(arguments), prog_name="symrel")
        except SystemExit as stop:
            # typer takes any EOFError for an answer to a prompt, and exits with 1.
            if stop.__context__ and isinstance(cause := stop.__context__.__cause__, EOFError):
                raise cause from None
            return int(stop.code or 0)
    return 0


def main() -> None:
    # Python's own handler would wait until a long call into FLINT returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    streams.prepare()
    # Importing sympy makes many objects and no garbage; collecting during it, or at exit, is a third of a short run.
    gc.set_threshold(200_000)
    with cores.using(cores.available()):
        status = run(sys.argv[1:])
    sys.stderr.flush()
    os._exit(status)
