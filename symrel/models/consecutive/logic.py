"""Lines and grids of moderate size as structures, for their cuts, paths, signature and importance measures."""

from functools import lru_cache
from itertools import cycle
from string import ascii_uppercase

from symrel.algebra.names import Values
from symrel.core.problem import Problem, Question
from symrel.errors import CrossCheckError, InputError, OutOfReachError
from symrel.models.consecutive import reference
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.layouts import Layout, Line
from symrel.models.structures.formulas import working_with
from symrel.models.structures.logic import all_of, any_of, simulate
from symrel.models.structures.problems import structure_problem
from symrel.models.structures.structure import Structure
from symrel.models.structures.table import packed
from symrel.quantities.base import Quantity

_MOST_IN_A_LINE = 1000
_MOST_IN_A_GRID = 150
_MOST_INPUTS = 20_000


def problem_of_structure(design: RunDesign, values: Values, quantity: Quantity, question: Question) -> Problem:
    try:
        structure = _structure(design.layout(values), design.good)
    except (InputError, OutOfReachError) as error:
        raise type(error)(f"{quantity.name}: {error}") from None
    chances = dict(zip(structure.names, cycle(map(working_with, design.reliabilities))))
    return structure_problem(quantity, question, structure, chances)


def _component_names(layout: Layout) -> list[str]:
    """X1, X2, … along a line. In a grid, a letter for the row and a number for the column: A1, A2, …, B1, …"""
    if isinstance(layout, Line):
        return [f"X{i + 1}" for i in range(layout.n)]
    rows = (ascii_uppercase[row % 26] * (row // 26 + 1) for row in range(layout.m))
    return [f"{row}{column + 1}" for row in rows for column in range(layout.n)]


@lru_cache(maxsize=4)
def _structure(layout: Layout, good: bool) -> Structure:
    most = _MOST_IN_A_LINE if isinstance(layout, Line) else _MOST_IN_A_GRID
    if layout.components > most or layout.cut_count * layout.cut_size > _MOST_INPUTS:
        raise OutOfReachError(
            f"it reaches {most} components, and fewer with long runs. Ask for reliability, or for bounds with --window."
        )
    if not layout.cut_count:
        raise InputError("the system is too small for its state to depend on its components. Check its sizes.")
    names = _component_names(layout)
    runs = [[names[i] for i in cut] for cut in layout.cuts()]
    structure = Structure(all_of(map(any_of, runs)) if good else any_of(map(all_of, runs)), names)
    _confirm(structure, layout, good)
    return structure


def _confirm(structure: Structure, layout: Layout, good: bool) -> None:
    """A value and its cross-checks both start from the gates, so those are held to the rule on a sample of states."""
    states, has_run = reference.sampled_states(layout)
    failed, down = (~states, ~has_run) if good else (states, has_run)
    columns = {name: packed(column) for name, column in zip(structure.names, failed.T, strict=True)}
    if simulate(structure.top, columns, len(states)) != packed(down):
        raise CrossCheckError("The gates do not match the runs. This is a fault in symrel: please report it.")
