"""Rebuild the worked derivations: python derivations/rebuild.py [FOLDER ...]

Each folder's documents.toml maps an output file to the arguments of the symrel command that prints it.

"""

import contextlib
import io
import shlex
import sys
import tomllib
from pathlib import Path

from symrel.cli.main import run

HERE = Path(__file__).resolve().parent


def documents() -> dict[Path, list[str]]:
    return {
        index.parent / name: shlex.split(command)
        for index in sorted(HERE.glob("*/documents.toml"))
        for name, command in tomllib.loads(index.read_text(encoding="utf-8")).items()
    }


def generate(path: Path, arguments: list[str]) -> str:
    with contextlib.chdir(path.parent), contextlib.redirect_stdout(io.StringIO()) as printed:
        status = run(arguments)
    if status > 1:  # 1 is a verdict of `check`, not a failure
        raise SystemExit(f"{path}: symrel exited with status {status}")
    return printed.getvalue()


if __name__ == "__main__":
    for path, arguments in documents().items():
        if not sys.argv[1:] or path.parent.name in sys.argv[1:]:
            path.write_text(generate(path, arguments), encoding="utf-8", newline="\n")
            print(path.relative_to(HERE.parent))
