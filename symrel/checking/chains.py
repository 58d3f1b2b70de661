"""The Markov chain behind a model, where it has a small one."""

from dataclasses import replace

from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.chain import Chain
from symrel.models.markov.model import ChainModel
from symrel.models.markov.solver import Solver
from symrel.models.model import ReliabilityModel
from symrel.quantities.states import GENERATOR


def as_chain(model: ReliabilityModel, most_states: int) -> ChainModel | None:
    if isinstance(model, ChainModel):
        return model if len(model.solver.chain.states) <= most_states else None
    if GENERATOR not in model.quantities:
        return None
    from symrel.models.systems.model import SystemModel  # a verdict on a chain should not pay for importing this

    try:
        lumped = model.analysis.whole_within(most_states) if isinstance(model, SystemModel) else None
    except (InputError, OutOfReachError):
        return None
    return model.as_chain(lumped) if lumped and isinstance(model, SystemModel) else None


def with_chain(model: ChainModel, chain: Chain) -> ChainModel:
    return replace(model, solver=Solver(chain))
