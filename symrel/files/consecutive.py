"""The [consecutive] and [grid] tables."""

from collections.abc import Mapping
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.files.toml import table
from symrel.models.consecutive.model import GridModel, LineModel, RunModel


def read(title: str, time_unit: str, document: Mapping[str, Any], vocabulary: Vocabulary) -> RunModel:
    values = document.get("values", {})
    if "grid" in document:
        return GridModel.build(title, time_unit, values, vocabulary, **table(document, "grid", ("size", "block", "p")))
    keys = table(document, "consecutive", ("k", "n", "p", "circular", "type"))
    return LineModel.build(title, time_unit, values, vocabulary, **keys)
