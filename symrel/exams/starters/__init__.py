"""The commented examples that `symrel new` writes. The first comment of each says what it is."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path

from symrel.errors import InputError, quoted, suggestion
from symrel.messages import Message, say

_EXAMPLES = Path(__file__).parent / "examples"
_SUMMARY = re.compile(r"^(?:#|<!--) (.*?)(?: -->)?$", re.MULTILINE)


def new(name: str | None, output: Path | None = None) -> list[Message]:
    """Write a starter, with the models that an exam needs, or with no name list them all. Nothing is overwritten."""
    starters = _starters()
    if name is None:
        if output is not None:
            raise InputError(f"new: no starter is named. {suggestion('', starters)}")
        return _listing(starters)
    source = starters.get(re.sub(r"\.(toml|xml)$", "", name.lower()).replace("_", "-"))
    if source is None:
        raise InputError(f"{quoted(name)} is not a starter. {suggestion(name, starters)}")
    target = _destination(source, output)
    text = source.read_text(encoding="utf-8")
    files = {target: re.sub(rf"(?<=symrel )(\w+) {re.escape(source.name)}", _naming(source, target), text).encode()}
    for model in _models_of(text) if source.suffix == ".toml" else ():
        path, data = target.parent / model, (_EXAMPLES / Path(model).name).read_bytes()
        if not _holds(path, data):
            files[path] = data
    for path in files:
        if os.path.lexists(path):
            cure = "Choose another name with -o." if path == target else "Write the exam in another folder, with -o."
            raise InputError(f"{path}: it exists already, and symrel new overwrites nothing. {cure}")
    _create(files)
    return [say("new.written", file=str(path)) for path in files]


def model_starters() -> dict[str, Path]:
    """The starters that are models, and not exams."""
    return {name: path for name, path in _starters().items() if not _is_exam(path)}


def _is_exam(path: Path) -> bool:
    return path.suffix == ".toml" and "question" in tomllib.loads(path.read_text(encoding="utf-8"))


def _listing(starters: dict[str, Path]) -> list[Message]:
    width = max(map(len, starters))
    summaries = {name: _SUMMARY.findall(path.read_text(encoding="utf-8"))[0] for name, path in starters.items()}
    return [say("new.choose"), *(say("new.starter", name=x.ljust(width), summary=y) for x, y in summaries.items())]


def _starters() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_EXAMPLES.iterdir()) if path.suffix in (".toml", ".xml")}


def _destination(source: Path, output: Path | None) -> Path:
    if output is None or os.path.isdir(output):
        return (output or Path()) / source.name
    if output.suffix.lower() != source.suffix:
        raise InputError(f"{output}: it is not a folder or a {source.suffix} file. End the name in {source.suffix}.")
    if not os.path.isdir(output.parent):
        raise InputError(f"{output}: its folder does not exist. Create it, or choose another.")
    return output


def _naming(source: Path, target: Path) -> str:
    """The command that a starter suggests names the new file, unless that name would need quotes."""
    return r"\1 " + (target.name if re.fullmatch(r"[\w.]+(-[\w.]+)*", target.name) else source.name)


def _models_of(text: str) -> list[str]:
    """The files that a starter names: an exam's models, or a system's sheet of components."""
    document = tomllib.loads(text)
    names = [question.get("model") for question in document.get("question", ())]
    names.append(document.get("system", {}).get("components"))
    return list(dict.fromkeys(name for name in names if isinstance(name, str)))


def _holds(path: Path, data: bytes) -> bool:
    with suppress(OSError):
        return path.is_file() and path.read_bytes() == data
    return False


def _create(files: dict[Path, bytes]) -> None:
    created: list[Path] = []
    try:
        for path, data in files.items():
            path.parent.mkdir(exist_ok=True)
            with path.open("xb") as file:
                created.append(path)
                file.write(data)
    except OSError as error:
        for made in created:
            made.unlink()
        raise InputError(f"{path}: it cannot be written ({error.strerror}). Choose another place, with -o.") from None
