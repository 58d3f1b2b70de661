"""A request of the page, and the model that it holds."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

import sympy

from symrel.algebra.names import T
from symrel.errors import InputError
from symrel.files.models import is_xml, parse_model
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class PageRequest:
    """Every field is text, as it was typed or chosen. Each call reads those that it needs."""

    call: str = ""
    lang: str = "en"
    model: str = ""
    top: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    at: str = ""
    quantities: str = ""  # their names, with spaces between
    text: str = ""  # an answer, or a page of working
    style: str = "full"
    method: str = "laplace"
    format: str = ""
    seed: str = ""
    question: str = ""
    part: str = ""

    @classmethod
    def read(cls, source: str | bytes) -> Self:
        try:
            given = json.loads(source)
            texts = [*given.get("values", {}).values(), *(x for name, x in given.items() if name != "values")]
            "".join(texts).encode()  # refuses what is not text, and half a surrogate pair
            return cls(**given)
        except (ValueError, TypeError, AttributeError, RecursionError):
            names = ", ".join(x.name for x in fields(cls))
            raise InputError(f"the request is not a JSON object of texts among {names}. Reload the page.") from None

    @property
    def typed_values(self) -> dict[str, str]:
        return {name: value for name, value in self.values.items() if value.strip()}

    def bare_model(self) -> ReliabilityModel:
        """The model as its text gives it."""
        top = self.top.strip() if is_xml(self.model) else ""
        return parse_model(self.model, top or None, self.typed_values)

    def with_fields(self, model: ReliabilityModel) -> tuple[ReliabilityModel, sympy.Expr | None]:
        """The model with the values of the fields, and the time. A field may outlive its parameter during an edit."""
        known = {symbol.name for symbol in model.parameters.known}
        parameters = model.parameters.updated({name: x for name, x in self.typed_values.items() if name in known})
        time = None
        if self.at.strip():
            parameters, time = parameters.with_number(self.at, "the time", T)
        return replace(model, parameters=parameters), time

    def model_and_time(self) -> tuple[ReliabilityModel, sympy.Expr | None]:
        return self.with_fields(self.bare_model())
