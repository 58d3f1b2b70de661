"""The [system] and [components] tables."""

from collections.abc import Mapping
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.files.toml import table
from symrel.models.systems.model import SystemModel
from symrel.models.systems.reading import SYSTEM_KEYS


def read(title: str, time_unit: str, document: Mapping[str, Any], vocabulary: Vocabulary) -> SystemModel:
    system, components = table(document, "system", SYSTEM_KEYS), document.get("components", {})
    return SystemModel.build(title, time_unit, document.get("values", {}), vocabulary, system, components)
