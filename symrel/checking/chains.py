"""The Markov chain behind a model, where it has a small one."""

from dataclasses import replace

from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.chain import Chain
from symrel.models.markov.model import ChainModel
from symrel.models.markov.solver import Solver
from symrel.models.model import ReliabilityModel


def as_chain(model: ReliabilityModel, most_states: int) -> ChainModel | None:
    try:
        solver = model.chain_solver(most_states)
    except (InputError, OutOfReachError):
        return None
    return None if solver is None else ChainModel.behind(model, solver)


def with_chain(model: ChainModel, chain: Chain) -> ChainModel:
    return replace(model, solver=Solver(chain))
