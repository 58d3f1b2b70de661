"""What the author of a model says of it and of its names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import sympy

from symrel.core.parameters import Parameters
from symrel.errors import InputError, located, quoted, suggestion

_LONGEST_OF_A_MODEL = 5000
_LONGEST_OF_A_NAME = 400


@dataclass(frozen=True)
class Descriptions:
    """The author's own words. They are printed as text, and nothing is computed from them."""

    paragraphs: tuple[str, ...] = ()  # on the whole model
    parts: Mapping[str, str] = field(default_factory=dict)  # by the name of a state or of a component
    parameters: Mapping[sympy.Symbol, str] = field(default_factory=dict)

    @property
    def texts(self) -> list[str]:
        return [*self.paragraphs, *self.parts.values(), *self.parameters.values()]

    def extended(
        self, description: object, describe: object, part_names: Collection[str], parameters: Parameters
    ) -> "Descriptions":
        """With the keys `description` and `describe` of a model. A state or a component wins over a parameter."""
        with located("description"):
            whole = _text(description, _LONGEST_OF_A_MODEL)
        lines = "\n".join(line.strip() for line in whole.splitlines())
        paragraphs = tuple(" ".join(part.split()) for part in lines.split("\n\n") if part.strip())
        if not isinstance(describe, Mapping):
            raise InputError('describe: it must be a table of names and texts, such as lambda = "failure rate".')
        of_parts, of_parameters = dict(self.parts), dict(self.parameters)
        for key, given in describe.items():
            with located(f"describe: {quoted(key)}"):
                text = " ".join(_text(given, _LONGEST_OF_A_NAME).split())
                if str(key) in part_names and not isinstance(key, sympy.Symbol):
                    of_parts[str(key)] = text
                else:
                    of_parameters[_parameter(key, part_names, parameters)] = text
        return Descriptions(paragraphs or self.paragraphs, of_parts, of_parameters)


def _text(given: object, longest: int) -> str:
    if not isinstance(given, str) or len(given) > longest:
        raise InputError(f"it must be text of at most {longest} characters. Put it in quotes, or shorten it.")
    return given


def _parameter(key: object, part_names: Collection[str], parameters: Parameters) -> sympy.Symbol:
    try:
        symbol = parameters.vocabulary().name(key)
    except InputError:
        symbol = None
    if symbol not in parameters.known:
        cure = suggestion(str(key), [*part_names, *(x.name for x in parameters.known)])
        raise InputError(f"the model has no state, component or parameter of this name. {cure}")
    return symbol
