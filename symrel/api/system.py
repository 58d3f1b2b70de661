"""A system of components."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.api.models import Model, symbols_in
from symrel.core.model import caption
from symrel.files.components import ComponentSheet, read_components
from symrel.models.systems.model import SystemModel


class System(Model):
    """A system of components. The arguments are the keys of a model file.

    Give one of `structure`, `fails`, `paths`, `cuts` and `network`. `components` may be the path of a CSV file.

    >>> System("kofn(2, M)", components={"M": {"count": 3, "failure": "lambda"}}).mttf().expr
    5/(6*lambda)
    """

    _model: SystemModel

    def __init__(
        self,
        structure: str | None = None,
        *,
        fails: str | None = None,
        paths: Iterable[Iterable[Any]] | None = None,
        cuts: Iterable[Iterable[Any]] | None = None,
        network: Iterable[str] | None = None,
        source: Any = None,
        target: Any = None,
        crews: Any = None,
        while_down: str | None = None,
        components: Mapping[Any, Mapping[str, Any]] | str | os.PathLike[str] | None = None,
        common_cause: Sequence[Mapping[str, Any]] | None = None,
        values: Mapping[Any, Any] | None = None,
        title: str = "",
        time_unit: str = "",
        description: str = "",
        describe: Mapping[Any, str] | None = None,
    ) -> None:
        spellings = {"structure": structure, "fails": fails, "paths": paths, "cuts": cuts, "network": network}
        sheet = read_components(Path(components)) if isinstance(components, str | os.PathLike) else ComponentSheet("")
        with sheet.locating():
            model = SystemModel.build(
                caption(title, "title"),
                caption(time_unit, "time_unit"),
                {} if values is None else values,
                Vocabulary(symbols_in([components, crews, common_cause, values])),
                {
                    **spellings,
                    "source": source,
                    "target": target,
                    "crews": crews,
                    "while_down": while_down,
                    "common_cause": common_cause,
                },
                sheet.components or ({} if components is None else components),
            )
        self._model = model.described("", sheet.descriptions).described(description, describe)
