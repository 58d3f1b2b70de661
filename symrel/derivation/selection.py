"""Choose the parts of a derivation by their roles."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.derivation.roles import Role
from symrel.derivation.steps import Heading, Paragraph, Sentence, Step


def with_roles(steps: Sequence[Step], roles: Collection[Role]) -> list[Step]:
    """The steps and the sentences that have one of these roles. A definition goes with what it follows."""
    chosen: list[Step] = []
    section, is_kept = Role.EQUATION, False

    def keeps(role: Role) -> bool:
        nonlocal is_kept
        if role is not Role.DEFINITION:
            is_kept = role in roles
        return is_kept

    for step in steps:
        if isinstance(step, Heading):
            section = step.role
        if isinstance(step, Paragraph):
            if sentences := tuple(x for x in step.sentences if keeps(Sentence.of(x).role)):
                chosen.append(replace(step, sentences=sentences))
        elif isinstance(step, Curve):
            chosen += [step] if keeps(Role.VALUE) else []
        elif keeps(section if isinstance(step, StateDiagram | Picture) else step.role):
            chosen.append(step)
    return chosen


def sentences_of(steps: Sequence[Step], role: Role) -> Iterator[Sentence]:
    for paragraph in (step for step in steps if isinstance(step, Paragraph)):
        yield from (sentence for sentence in map(Sentence.of, paragraph.sentences) if sentence.role is role)
