"""The [lifetime] table."""

from collections.abc import Mapping
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.files.toml import table
from symrel.models.lifetimes.model import KEYS, LifetimeModel


def read(title: str, time_unit: str, document: Mapping[str, Any], vocabulary: Vocabulary) -> LifetimeModel:
    keys = table(document, "lifetime", KEYS)
    return LifetimeModel.build(title, time_unit, document.get("values", {}), vocabulary, **keys)
