"""The Markov chain behind a model, where it has a small one."""

from dataclasses import replace

from symrel.errors import InputError, OutOfReachError
from symrel.markov.chain import Chain
from symrel.markov.model import ChainModel
from symrel.markov.solver import Solver
from symrel.results.problem import Subject


def as_chain(subject: Subject, most_states: int) -> ChainModel | None:
    if isinstance(subject, ChainModel):
        return subject if len(subject.solver.chain.states) <= most_states else None
    if "generator" not in subject.quantities:
        return None
    from symrel.systems.model import SystemModel  # a verdict on a chain should not pay for importing this

    try:
        lumped = subject.analysis.whole_within(most_states) if isinstance(subject, SystemModel) else None
    except (InputError, OutOfReachError):
        return None
    return subject.as_chain(lumped) if lumped and isinstance(subject, SystemModel) else None


def with_chain(model: ChainModel, chain: Chain) -> ChainModel:
    return replace(model, solver=Solver(chain))
