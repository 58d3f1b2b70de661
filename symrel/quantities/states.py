"""The quantities of a Markov chain's states, which need no up and down states."""

from dataclasses import dataclass

from symrel.algebra.shapes import label
from symrel.quantities.base import Need, Period, Quantity


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Quantity):
    """The eigenvalues of a rate matrix. Their order means nothing."""


GENERATOR = Quantity("generator", label("𝐀"), Need.STATES, time_power=-1, layout="matrix", aliases=("rate-matrix",))
CLASSES = Quantity("classes", label("C"), Need.STATES, layout="sets", differentiable=False)
EIGENVALUES = Spectrum("eigenvalues", label("s"), Need.STATES, time_power=-1, layout="list", differentiable=False)
ABSORBING_EIGENVALUES = Spectrum(
    "absorbing-eigenvalues",
    label("s"),
    Need.STATES,
    time_power=-1,
    layout="list",
    period=Period.LIFE,
    differentiable=False,
)
PROBABILITIES = Quantity(
    "probabilities", label("P", argument="t"), Need.STATES, layout="keyed", probability=True, transformable=True
)
STEADY_STATE = Quantity(
    "steady-state", label("pi"), Need.STATES, layout="keyed", probability=True, limit_of=PROBABILITIES
)
TRANSITION_MATRIX = Quantity(
    "transition-matrix", label("Phi", argument="t"), Need.STATES, layout="matrix", probability=True, transformable=True
)

QUANTITIES = (GENERATOR, CLASSES, EIGENVALUES, ABSORBING_EIGENVALUES, PROBABILITIES, STEADY_STATE, TRANSITION_MATRIX)
