"""Write an exam's files all together, or not at all, and touch nothing that symrel did not write."""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from symrel.errors import InputError
from symrel.exams.records import as_json
from symrel.files.output import interrupts_held

MANIFEST = "exam.json"  # lists the other files, each with its digest
_OUR_NAMES = re.compile(
    r"(?:exam|solution)-\d+\.(?:tex|pdf)|exams\.pdf|key\.(?:json|csv)|moodle\.xml|qti\.zip"
    r"|models/question-\d+\.(?:toml|xml|csv)"
)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _untouched(folder: Path) -> set[str]:
    """The files that an earlier run wrote, and that nobody has changed since."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes())["files"])
        paths = {name: folder / name for name in listed if _OUR_NAMES.fullmatch(name)}
        plain = {name: path for name, path in paths.items() if path.is_file() and not path.is_symlink()}
        return {MANIFEST, *(name for name, path in plain.items() if _digest(path.read_bytes()) == listed[name])}
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return set()


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.parents) if os.path.lexists(path))


def require_room(folder: Path, names: Collection[str]) -> None:
    """Refuse a bad destination, before any long work and again before writing."""
    for place in {_nearest_existing((folder / name).absolute().parent) for name in names}:
        if not os.path.isdir(place):
            raise InputError(f"{place}: it is not a folder. Choose another name for -o.")
        if not os.access(place, os.W_OK):
            raise InputError(f"{place}: there is no permission to write there. Choose another folder.")
    ours = _untouched(folder)
    for name in (name for name in (*names, MANIFEST) if name not in ours and os.path.lexists(folder / name)):
        raise InputError(
            f"{folder / name}: symrel did not write this file, or it was edited since, so it is not replaced. "
            "Move it away, or choose another folder."
        )


def write_folder(folder: Path, files: Mapping[str, bytes], description: Mapping[str, Any]) -> None:
    """What an earlier run wrote and this one does not is removed, so that no stale paper is handed out."""
    require_room(folder, files)
    files = {**files, MANIFEST: as_json({**description, "files": {name: _digest(x) for name, x in files.items()}})}
    # Not tempfile's folder: on Windows, files that are moved out of it stay readable by their owner alone.
    drafts = _nearest_existing(folder.absolute()) / f".symrel-{secrets.token_hex(6)}"
    try:
        with interrupts_held(), ExitStack() as cleanup:
            drafts.mkdir()
            cleanup.callback(shutil.rmtree, drafts, ignore_errors=True)
            _swap(folder.absolute(), files, drafts)
    except OSError as error:
        cure = "Close its files in other programs, or choose another folder."
        raise InputError(f"{folder}: it cannot be written ({error.strerror}). {cure}") from None


def _swap(folder: Path, files: Mapping[str, bytes], drafts: Path) -> None:
    for number, data in enumerate(files.values()):
        (drafts / f"new-{number}").write_bytes(data)
    with ExitStack() as undo:
        for number, name in enumerate(sorted(_untouched(folder))):
            aside = (folder / name).replace(drafts / f"old-{number}")
            undo.callback(aside.replace, folder / name)
        for number, name in enumerate(files):
            for parent in (parent for parent in reversed((folder / name).parents) if not parent.exists()):
                parent.mkdir()
                undo.callback(parent.rmdir)
            undo.callback((drafts / f"new-{number}").replace(folder / name).unlink)
        undo.pop_all()
