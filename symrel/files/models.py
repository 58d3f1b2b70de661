"""Open a model file."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.core.model import caption
from symrel.errors import InputError, located
from symrel.files.decoding import plain_text, read_text
from symrel.files.toml import known_keys, parse_toml, read_toml, table
from symrel.models.model import ReliabilityModel

_Document = Mapping[str, Any]
_Builder = Callable[..., ReliabilityModel]  # from the title, the unit of time, the values and the vocabulary


# Each of these imports its own kind of model, so that a run pays only for that one.
def _chain(document: _Document) -> _Builder:
    from symrel.models.markov.rewards.model import RewardModel

    keys = ("transitions", "matrix", "states", "convention", "initial", "up", "down", "reward")
    return partial(RewardModel.build, **table(document, "markov", keys))


def _system(document: _Document) -> _Builder:
    from symrel.models.systems.model import SystemModel
    from symrel.models.systems.reading import SYSTEM_KEYS

    system = {**table(document, "system", SYSTEM_KEYS), "common_cause": document.get("common_cause")}
    return partial(SystemModel.build, system=system, components=document.get("components", {}))


def _lifetime(document: _Document) -> _Builder:
    from symrel.models.lifetimes.model import KEYS, LifetimeModel

    return partial(LifetimeModel.build, **table(document, "lifetime", KEYS))


def _line(document: _Document) -> _Builder:
    from symrel.models.consecutive.model import LineModel

    return partial(LineModel.build, **table(document, "consecutive", ("k", "n", "p", "circular", "type")))


def _grid(document: _Document) -> _Builder:
    from symrel.models.consecutive.model import GridModel

    return partial(GridModel.build, **table(document, "grid", ("size", "block", "p")))


# By the table that marks each kind of model.
_READERS = {"markov": _chain, "system": _system, "lifetime": _lifetime, "consecutive": _line, "grid": _grid}
_KEYS = ("title", "description", "describe", "time_unit", "values", "components", "common_cause", *_READERS)
_SHEET_KEY = re.compile(r"""(\bcomponents["']? *= *)(?:"{1,3}[^"\n]+"{1,3}|'{1,3}[^'\n]+'{1,3})""")
_MISPLACED = dict.fromkeys(("transitions", "matrix", "initial", "up", "down", "reward"), "Put it under [markov].")


def read_model(path: Path, top: str | None = None, expected: Iterable[str] = ()) -> ReliabilityModel:
    """`expected` names the parameters that will get their values from elsewhere."""
    with located(str(path)):
        if path.suffix.lower() == ".xml":
            from symrel.files.openpsa.reader import read  # other models should not pay for importing this

            return read(path, top)
        _refuse_top(top)
        return _model(read_toml(path), path.parent, expected)


def parse_model(text: str, top: str | None = None, expected: Iterable[str] = ()) -> ReliabilityModel:
    """A model from its text alone, in TOML or Open-PSA. It can name no file."""
    text = plain_text(text)
    if is_xml(text):
        from symrel.files.openpsa.reader import parse  # other models should not pay for importing this

        return parse(text, top)
    _refuse_top(top)
    return _model(parse_toml(text), None, expected)


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def _refuse_top(top: str | None) -> None:
    if top is not None:
        raise InputError("a top event can be chosen only in an Open-PSA file. Remove --top.")


def _model(document: _Document, folder: Path | None, expected: Iterable[str]) -> ReliabilityModel:
    """`folder` is where the files that it names lie, if it may name any."""
    known_keys(document, _KEYS, _MISPLACED)
    kinds = [kind for kind in _READERS if kind in document]
    if len(kinds) != 1:
        tables = ", ".join(f"[{kind}]" for kind in _READERS)
        raise InputError(f"it holds {len(kinds) or 'no'} models. Give exactly one of {tables}.")
    for key, written in (("components", "[components]"), ("common_cause", "[[common_cause]]")):
        if key in document and kinds != ["system"]:
            raise InputError(f"{written} goes with [system], not with [{kinds[0]}]. Remove it.")
    title, time_unit = (caption(document.get(key, ""), key) for key in ("title", "time_unit"))
    with _component_sheet(document, folder) as (completed, descriptions):
        build = _READERS[kinds[0]](completed)
        model = build(title, time_unit, document.get("values", {}), Vocabulary(expected=expected))
    return model.described("", descriptions).described(document.get("description", ""), document.get("describe"))


def _sheet_name(document: _Document) -> str | None:
    """The CSV file of components that a document names."""
    system = document.get("system")
    name = system.get("components") if isinstance(system, Mapping) else None
    if name is not None and (not isinstance(name, str) or not name or "\0" in name):
        raise InputError(
            '[system]: components: it names a CSV file. Write components = "parts.csv", or use [components].'
        )
    return name


@contextmanager
def _component_sheet(document: _Document, folder: Path | None) -> Iterator[tuple[_Document, Mapping[str, str]]]:
    """The document with the components of its CSV file put in, and their descriptions. Errors meanwhile name cells."""
    if (name := _sheet_name(document)) is None:
        yield document, {}
        return
    if folder is None:
        raise InputError(
            "[system]: components: a model that is given as text cannot name a file. List them under [components]."
        )
    from symrel.files.components import read_components  # other models should not pay for importing this

    sheet = read_components(folder / name)
    system = {key: given for key, given in document["system"].items() if key != "components"}
    components = sheet.beside(document.get("components", {}))
    with sheet.locating():
        yield {**document, "system": system, "components": components}, sheet.descriptions


def with_sheet_inside(path: Path) -> _Document | None:
    """The document of a TOML file with the rows of its CSV file put in, or None if it names no such file."""
    document = read_toml(path)
    if _sheet_name(document) is None:
        return None
    with _component_sheet(document, path.parent) as (completed, descriptions):
        own = completed.get("describe", {})
        return (
            {**completed, "describe": {**descriptions, **own}} if descriptions and isinstance(own, dict) else completed
        )


def model_files(path: Path, stem: str) -> dict[str, bytes]:
    """The files of a model under a new name, the model's own first, so that they open in any folder."""
    if path.suffix.lower() == ".xml":
        from symrel.files.openpsa.includes import standalone_source  # other models should not pay for importing this

        return {f"{stem}.xml": standalone_source(path)}
    if (name := _sheet_name(read_toml(path))) is None:
        return {f"{stem}.toml": path.read_bytes()}
    text = _SHEET_KEY.sub(lambda key: f'{key[1]}"{stem}.csv"', read_text(path))
    return {f"{stem}.toml": text.encode(), f"{stem}.csv": (path.parent / name).read_bytes()}
