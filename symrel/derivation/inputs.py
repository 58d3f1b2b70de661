"""The author's words on a model, and the tables of its names and values."""

from collections.abc import Sequence
from typing import Any

from symrel.algebra.names import reading_order
from symrel.core.model import SolvableModel
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role
from symrel.derivation.steps import Paragraph, Step, TableStep
from symrel.messages import Message, equal, say


def introduction(model: SolvableModel) -> list[Step]:
    return [Paragraph.of(Role.GIVEN, say("as-written", text=text)) for text in model.descriptions.paragraphs]


def part_table(builder: DerivationBuilder) -> list[Step]:
    """The described states or components that the model's own steps do not explain."""
    model = builder.model
    texts = model.descriptions.parts
    rows = [[name, texts[name]] for name in model.part_names if name in texts and name not in builder.described]
    return [TableStep([model.part_noun, say("column.description")], rows, "lp", Role.GIVEN)] if rows else []


def parameter_table(model: SolvableModel) -> list[Step]:
    """Each parameter that has a value or a description. A value stands as it was given."""
    parameters, texts = model.parameters, model.descriptions.parameters
    rows = []
    for symbol in sorted(parameters.known, key=reading_order):
        value: Any = "–"
        if symbol in parameters.given:
            value = equal(*model.as_written(symbol))
            value = value if len(value.sides) > 1 else value.sides[0]
        if symbol in parameters.given or symbol in texts:
            rows.append([symbol, value, texts.get(symbol, "")])
    header = [say("column.parameter"), say("column.value"), say("column.description")]
    return [described_table(header, rows, "llp", Role.GIVEN)] if rows else []


def described_table(header: Sequence[Any], rows: Sequence[Sequence[Any]], columns: str, role: Role) -> TableStep:
    """A table whose column "p" holds descriptions. That column is left out if it is empty."""
    kept = [k for k, kind in enumerate(columns) if kind != "p" or any(row[k] for row in rows)]
    cells = [[row[k] for k in kept] for row in rows]
    return TableStep([header[k] for k in kept], cells, "".join(columns[k] for k in kept), role)


def reading_notes(builder: DerivationBuilder) -> list[Message]:
    """How numbers were read and converted, and which parameters have none."""
    model = builder.model
    sentences = [*model.conversions, *model.parameters.written.notes]
    if any(answer.sets is None for answer in builder.answers.values()):
        sentences += model.without_value
    return sentences
