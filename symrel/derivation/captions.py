"""Captions that say what each figure of a document shows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.derivation.roles import Role
from symrel.derivation.steps import Heading, Step
from symrel.messages import Message, say


def captioned(steps: Sequence[Step]) -> Iterator[Step]:
    """The steps, with a caption on each figure. A picture within the working is introduced by its sentence."""
    section = Heading(say("untitled"))
    for step in steps:
        match step:
            case Heading():
                section = step
                yield step
            case Curve():
                lines = [symbol for symbol, _ in step.lines] if len(step.lines) > 1 else [step.symbol]
                yield replace(step, caption=say("caption.curve", title=section.text, lines=lines, values=step.caption))
            case StateDiagram() if step.caption is None:
                yield replace(step, caption=_of_states(step))
            case Picture() if step.caption is None and step.subject and section.role is Role.GIVEN:
                yield replace(step, caption=say("caption.picture", subject=step.subject))
            case _:
                yield step


def _of_states(diagram: StateDiagram) -> Message:
    return say("caption.states.shaded" if any(node.shaded for node in diagram.nodes) else "caption.states")
