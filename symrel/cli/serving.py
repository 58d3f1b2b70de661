"""`symrel serve`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from symrel.errors import OutOfReachError

_EXTRA = ("starlette", "uvicorn", "psutil", "tomli_w")


def serve(
    models: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[MODEL]...", help="Models to offer beside the starters.", show_default=False),
    ] = None,
    exam: Annotated[Path | None, typer.Option("--exam", metavar="FILE", help="An exam file to practise on.")] = None,
    port: Annotated[
        int | None,
        typer.Option("--port", metavar="N", min=0, max=65535, help="By default 8765, or else a free one."),
    ] = None,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Serve a page on which to edit a model, see its results and check working."""
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise OutOfReachError(
            f'serve needs {", ".join(missing)}. Install the extra "web": pip install "symrel[web]", '
            'or in a clone pip install -e ".[web]".'
        )
    from symrel.web import server
    from symrel.web.offering import offered_models
    from symrel.web.site import Site

    server.serve(Site(offered_models(models or []), exam), host, port)
