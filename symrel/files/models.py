"""Open a model file."""

from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from symrel.algebra.vocabulary import Vocabulary
from symrel.core.model import caption
from symrel.errors import InputError, located
from symrel.files.toml import known_keys, read_toml
from symrel.models.model import ReliabilityModel

# The table that marks each kind of model, and the module whose `read` takes such a file.
# They are imported on demand, so that a run pays only for its own kind.
_READERS = {
    "markov": "markov",
    "system": "system",
    "lifetime": "lifetime",
    "consecutive": "consecutive",
    "grid": "consecutive",
}
_KEYS = ("title", "time_unit", "values", "components", *_READERS)
_MISPLACED = dict.fromkeys(("transitions", "matrix", "initial", "up", "down"), "Put it under [markov].")


def read_model(path: Path, top: str | None = None, expected: Iterable[str] = ()) -> ReliabilityModel:
    """`expected` names the parameters that will get their values from elsewhere."""
    with located(str(path)):
        if path.suffix.lower() == ".xml":
            tree = import_module("symrel.files.openpsa.reader").read(path, top)
            return replace(tree, parameters=replace(tree.parameters, time_unit=tree.time_unit))
        if top is not None:
            raise InputError("a top event can be chosen only in an Open-PSA file. Remove --top.")
        document = read_toml(path)
        known_keys(document, _KEYS, _MISPLACED)
        kinds = [kind for kind in _READERS if kind in document]
        if len(kinds) != 1:
            tables = ", ".join(f"[{kind}]" for kind in _READERS)
            raise InputError(f"it holds {len(kinds) or 'no'} models. Give exactly one of {tables}.")
        if "components" in document and kinds != ["system"]:
            raise InputError(f"[components] goes with [system], not with [{kinds[0]}]. Remove it.")
        title, time_unit = (caption(document.get(key, ""), key) for key in ("title", "time_unit"))
        reader = import_module(f"symrel.files.{_READERS[kinds[0]]}")
        return reader.read(title, time_unit, document, Vocabulary(expected=expected))


def standalone_model(path: Path) -> bytes:
    """The bytes of a model file, with whatever other files it includes put into it."""
    if path.suffix.lower() != ".xml":
        return path.read_bytes()
    from symrel.files.openpsa.includes import standalone_source  # other models should not pay for importing this

    return standalone_source(path)
