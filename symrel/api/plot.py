"""Plots in Python, and the figures of a model."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symrel.algebra.naming import Naming
from symrel.algebra.shapes import arrange
from symrel.core.ranges import pairs_of
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.charts import Chart
from symrel.derivation.figures import Picture, StateDiagram
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, NoteKind
from symrel.models.markov.model import ChainModel
from symrel.models.model import ReliabilityModel
from symrel.quantities.states import GENERATOR
from symrel.quantities.structure import STRUCTURE
from symrel.render.words import Words
from symrel.studies.charts import chart
from symrel.studies.sweeps import SweepRequest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES = ("diagram", "states")


def drawing(
    asked: SweepRequest, vary: Sequence[tuple[Any, Any]], log: bool | None, words: Words
) -> tuple[Chart | StateDiagram | Picture, list[Message]]:
    """What to draw, and what is to be said of its checks."""
    figures = [name for name in asked.names if name in _FIGURES]
    if not figures:
        return chart(asked, vary, log, words)
    if len(asked.names) > 1 or vary or log is not None:
        raise InputError(f"{figures[0]}: it is drawn alone. Remove the other quantities, --vary and --log.")
    model = asked.model
    return _states(model) if figures[0] == "states" or isinstance(model, ChainModel) else _picture(model), []


def on_axes(
    asked: SweepRequest, vary: Mapping[Any, Any] | None, log: bool | None, lang: str, ax: "Axes | None"
) -> "Axes":
    from matplotlib.axes import Axes

    from symrel.render.plots.canvas import draw

    if not isinstance(ax, Axes | None):
        raise InputError("ax: it must be one matplotlib Axes. Leave it out for a new figure.")
    words = Words(asked.model.time_unit, lang)
    found, said = drawing(asked, pairs_of(vary), log, words)
    for note in said:
        if note.kind in (NoteKind.UNCHECKED, NoteKind.NOT_DRAWN):
            warnings.warn(words(note), stacklevel=4)
    return draw(found, words, ax)


def _described(model: ReliabilityModel) -> list[Any]:
    """The steps with which a derivation describes the model."""
    builder = DerivationBuilder(model, {}, 5, Naming.beside(model.parameters.known))
    model.derive(builder, [], "laplace")
    return builder.steps


def _states(model: Any) -> StateDiagram:
    if not isinstance(model, ChainModel):
        if GENERATOR not in model.quantities:
            raise InputError('states: this model is not a Markov chain. Ask for "diagram".')
        model = model.as_chain(model.lumped_for(GENERATOR))
    chain = model.solver.chain
    diagram = next((step for step in _described(model) if isinstance(step, StateDiagram)), None)
    if diagram is None:
        raise OutOfReachError(f"The chain has {len(chain.states)} states, too many to draw. Lump those that are alike.")
    # A derivation may number the states and name the rates, in tables that a plot does not have.
    nodes = [replace(node, name=name) for node, name in zip(diagram.nodes, chain.states, strict=True)]
    return StateDiagram(nodes, [(i, j, arrange(chain.rates[i][j])) for i, j, _ in diagram.edges])


def _picture(model: ReliabilityModel) -> Picture:
    if STRUCTURE not in model.quantities:
        raise InputError("diagram: a lifetime has none. Ask for reliability, density or hazard.")
    pictures = [step for step in _described(model) if isinstance(step, Picture)]
    if len(pictures) != 1:
        cure = "symrel derive draws it in parts." if pictures else "Draw a part of it."
        raise OutOfReachError(f"The model is too large for one picture. {cure}")
    return pictures[0]
