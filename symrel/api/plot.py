"""Plots in Python, and the figures of a model."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symrel.algebra.naming import Naming
from symrel.algebra.shapes import arrange
from symrel.api.charts import chart
from symrel.api.sweeps import Asked
from symrel.errors import InputError, OutOfReachError
from symrel.markov.model import ChainModel
from symrel.render.words import Words
from symrel.results.charts import Chart
from symrel.results.messages import Message
from symrel.results.problem import Subject
from symrel.results.ranges import pairs_of
from symrel.results.steps import Picture, StateDiagram
from symrel.results.working import Working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES = ("diagram", "states")


def drawing(
    asked: Asked, vary: Sequence[tuple[Any, Any]], log: bool | None, words: Words
) -> tuple[Chart | StateDiagram | Picture, list[Message]]:
    """What to draw, and what is to be said of its checks."""
    figures = [name for name in asked.names if name in _FIGURES]
    if not figures:
        return chart(asked, vary, log, words)
    if len(asked.names) > 1 or vary or log is not None:
        raise InputError(f"{figures[0]}: it is drawn alone. Remove the other quantities, --vary and --log.")
    subject = asked.subject
    return _states(subject) if figures[0] == "states" or isinstance(subject, ChainModel) else _picture(subject), []


def on_axes(asked: Asked, vary: Mapping[Any, Any] | None, log: bool | None, lang: str, ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    from symrel.render.plots.canvas import draw

    if not isinstance(ax, Axes | None):
        raise InputError("ax: it must be one matplotlib Axes. Leave it out for a new figure.")
    words = Words(asked.subject.time_unit, lang)
    found, said = drawing(asked, pairs_of(vary), log, words)
    for note in said:
        if note.gaps.get("note", note).key in ("check.none-precise", "sweep.checked.none", "plot.left-out"):
            warnings.warn(words(note), stacklevel=4)
    return draw(found, words, ax)


def _described(subject: Subject) -> list[Any]:
    """The steps with which a derivation describes the model."""
    working = Working(subject, {}, 5, Naming.beside(subject.parameters.known))
    subject.derive(working, [], "laplace")
    return working.steps


def _states(subject: Any) -> StateDiagram:
    if not isinstance(subject, ChainModel):
        if "generator" not in subject.quantities:
            raise InputError('states: this model is not a Markov chain. Ask for "diagram".')
        subject = subject.as_chain(subject.lumped_for("generator"))
    chain = subject.solver.chain
    diagram = next((step for step in _described(subject) if isinstance(step, StateDiagram)), None)
    if diagram is None:
        raise OutOfReachError(f"The chain has {len(chain.states)} states, too many to draw. Lump those that are alike.")
    # A derivation may number the states and name the rates, in tables that a plot does not have.
    nodes = [replace(node, name=name) for node, name in zip(diagram.nodes, chain.states, strict=True)]
    return StateDiagram(nodes, [(i, j, arrange(chain.rates[i][j])) for i, j, _ in diagram.edges])


def _picture(subject: Subject) -> Picture:
    if "structure" not in subject.quantities:
        raise InputError("diagram: a lifetime has none. Ask for reliability, density or hazard.")
    pictures = [step for step in _described(subject) if isinstance(step, Picture)]
    if len(pictures) != 1:
        cure = "symrel derive draws it in parts." if pictures else "Draw a part of it."
        raise OutOfReachError(f"The model is too large for one picture. {cure}")
    return pictures[0]
