"""Open a model file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from symrel.algebra.parser import Vocabulary
from symrel.errors import InputError, located
from symrel.files.toml import known_keys, read_toml
from symrel.markov.model import ChainModel
from symrel.results.problem import Subject, caption

_COMMON_KEYS = ("title", "time_unit", "values")
_MARKOV_KEYS = ("transitions", "matrix", "states", "convention", "initial", "up", "down")


def _markov(title: str, time_unit: str, document: Mapping[str, Any]) -> Subject:
    table = _table(document, "markov", _MARKOV_KEYS)
    return ChainModel.build(title, time_unit, document.get("values", {}), Vocabulary(), **table)


# The table that marks each kind of model, and the reader of such a file.
_KINDS: dict[str, Callable[[str, str, Mapping[str, Any]], Subject]] = {"markov": _markov}


def read_model(path: Path) -> Subject:
    with located(str(path)):
        document = read_toml(path)
        known_keys(document, (*_COMMON_KEYS, *_KINDS), dict.fromkeys(_MARKOV_KEYS, "Put it under [markov]."))
        kinds = [kind for kind in _KINDS if kind in document]
        if len(kinds) != 1:
            tables = " or ".join(f"[{kind}]" for kind in _KINDS)
            raise InputError(f"it holds {len(kinds) or 'no'} models. Give exactly one table: {tables}.")
        title, time_unit = (caption(document.get(key, ""), key) for key in ("title", "time_unit"))
        return _KINDS[kinds[0]](title, time_unit, document)


def _table(document: Mapping[str, Any], name: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    with located(f"[{name}]"):
        table = document[name]
        if not isinstance(table, dict):
            raise InputError(f"it must be one table. Start it with a line [{name}].")
        known_keys(table, keys, dict.fromkeys(("title", "time_unit"), "Move it to the top of the file."))
    return table
