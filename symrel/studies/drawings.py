"""Choose what a plot draws: a chart of values, or a figure of the model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symrel.algebra.shapes import arrange
from symrel.derivation.charts import Chart
from symrel.derivation.figures import Picture, StateDiagram
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message
from symrel.models.markov.model import ChainModel
from symrel.models.model import ReliabilityModel
from symrel.quantities.structure import STRUCTURE
from symrel.render.words import Words
from symrel.studies.charts import chart
from symrel.studies.sweeps import SweepRequest

_FIGURES = ("diagram", "states")


def drawing(
    asked: SweepRequest, vary: Sequence[tuple[Any, Any]], log: bool | None, words: Words, *, log_time: bool = False
) -> tuple[Chart | StateDiagram | Picture, list[Message]]:
    """What to draw, and what is to be said of its checks."""
    figures = [name for name in asked.names if name in _FIGURES]
    if not figures:
        return chart(asked, vary, log, words, log_time=log_time)
    if len(asked.names) > 1 or vary or log is not None or log_time:
        raise InputError(f"{figures[0]}: it is drawn alone. Remove the other quantities, --vary and the scales.")
    model = asked.model
    if model.instances():
        return _chain_with_dots(model), []
    return _states(model) if figures[0] == "states" or model.given_by_states else _picture(model), []


def _chain_with_dots(model: ReliabilityModel) -> Picture:
    for picture in (step for step in model.description() if isinstance(step, Picture)):
        return picture
    raise InputError("diagram: while a count has no value, only a Markov chain is drawn. Give it one with --set.")


def _states(model: ReliabilityModel) -> StateDiagram:
    if (solver := model.chain_solver()) is None:
        raise InputError('states: this model is not a Markov chain. Ask for "diagram".')
    model, chain = ChainModel.behind(model, solver), solver.chain
    diagram = next((step for step in model.description() if isinstance(step, StateDiagram)), None)
    if diagram is None:
        raise OutOfReachError(f"The chain has {len(chain.states)} states, too many to draw. Lump those that are alike.")
    # A derivation may number the states and name the rates, in tables that a plot does not have.
    nodes = [replace(node, name=name) for node, name in zip(diagram.nodes, chain.states, strict=True)]
    return StateDiagram(nodes, [(i, j, arrange(chain.rates[i][j])) for i, j, _ in diagram.edges])


def _picture(model: ReliabilityModel) -> Picture:
    if not model.offers(STRUCTURE):
        raise InputError("diagram: a lifetime has none. Ask for reliability, density or hazard.")
    pictures = [step for step in model.description() if isinstance(step, Picture)]
    if len(pictures) != 1:
        cure = "symrel derive draws it in parts." if pictures else "Draw a part of it."
        raise OutOfReachError(f"The model is too large for one picture. {cure}")
    return pictures[0]
