"""The [markov] table."""

from collections.abc import Mapping
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.files.toml import table
from symrel.models.markov.model import ChainModel

_KEYS = ("transitions", "matrix", "states", "convention", "initial", "up", "down")


def read(title: str, time_unit: str, document: Mapping[str, Any], vocabulary: Vocabulary) -> ChainModel:
    keys = table(document, "markov", _KEYS)
    return ChainModel.build(title, time_unit, document.get("values", {}), vocabulary, **keys)
