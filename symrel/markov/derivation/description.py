"""Describe the chain itself: its states, its diagram, its rate matrix, its classes and eigenvalues."""

import math
import re
from collections.abc import Sequence
from functools import partial

import sympy
from flint import arb, arb_mat

from symrel.algebra import shapes
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S
from symrel.algebra.shapes import label, size
from symrel.algebra.tidy import tidy
from symrel.markov.derivation.scene import MOST_LISTED_STATES, Part, Scene
from symrel.markov.spectrum import Eigenvalues
from symrel.results.messages import Series, equal, say
from symrel.results.steps import Node, StateDiagram, Table
from symrel.results.working import LONGEST_STEP

_MOST_DRAWN_STATES = 150
_MOST_TABLE_ROWS = 60
_WIDEST_MATRIX = 40


def describe(scene: Scene) -> None:
    working, chain = scene.working, scene.chain
    if not working.steps:  # a model that builds its chain has introduced it already
        working.heading("heading.model")
    kinds = {
        "roots" if a.problem.shape == "list" else "time" if a.problem.variable else "" for a in working.answers.values()
    }
    working.about_checks += [say(f"checks.chain.{kind}") for kind in sorted(kinds) if kind]
    if scene.renamed:
        working.say("model.numbered")
        rows = [[number, name] for number, name in zip(scene.names, chain.states, strict=True)]
        table(scene, [say("column.number"), say("column.state")], rows, "rp")
    transitions(scene)


def transitions(scene: Scene) -> None:
    working, chain = scene.working, scene.chain
    _start_and_failure(scene)
    written = {expr: shapes.arrange(expr) for row in chain.rates[: 2 * _MOST_DRAWN_STATES] for expr in row.values()}
    edges = [(i, j, written.get(rate, rate)) for i, row in enumerate(chain.rates) for j, rate in row.items()]
    if len(chain.states) <= _MOST_DRAWN_STATES and len(edges) <= 6 * _MOST_DRAWN_STATES:
        down, cells = chain.failed or frozenset(), _cells(chain.states)
        nodes = [Node(scene.names[i], i in down, i in chain.initial, cells[i]) for i in chain.everything]
        working.steps.append(StateDiagram(nodes, edges))
    if not _rate_matrix(scene):
        working.say("model.transitions", count=len(edges))
        rows = [[scene.names[i], scene.names[j], rate] for i, j, rate in edges]
        table(scene, [say("column.from"), say("column.to"), say("column.rate")], rows, "llp")


def table(scene: Scene, header: list, rows: list, columns: str) -> None:
    shown = rows if len(rows) <= _MOST_TABLE_ROWS else rows[: _MOST_TABLE_ROWS // 6]
    scene.working.steps.append(Table(header, shown, columns))
    if len(shown) < len(rows):
        scene.working.say("model.more", count=len(rows) - len(shown))


def _start_and_failure(scene: Scene) -> None:
    working, chain = scene.working, scene.chain
    if len(chain.initial) == 1:
        working.say("model.start", state=scene.listed(list(chain.initial)))
    elif len(chain.initial) <= MOST_LISTED_STATES and sum(map(size, chain.initial.values())) < 60:
        shares = [equal(scene.of_state("P", i, argument="0"), shapes.arrange(p)) for i, p in chain.initial.items()]
        working.say("model.mixed-start", shares=shares)
    else:
        working.say("model.wide-start", count=len(chain.initial))
    if not chain.failed:
        return
    if len(chain.states) <= MOST_LISTED_STATES:
        down = say("states", states=scene.listed(chain.down))
        working.say("model.up-down", up=say("states", states=scene.listed(chain.up)), down=down)
    else:
        working.say("model.counts", total=len(chain.states), down=len(chain.down))


def _cells(names: Sequence[str]) -> list[tuple[int, int] | None]:
    pairs = [re.fullmatch(r"\(?(\d{1,2}) ?[,;] ?(\d{1,2})\)?", name) for name in names]
    cells: list[tuple[int, int] | None] = [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
    return cells if len(set(cells)) == len(names) else [None] * len(names)


def width_of(rows: Sequence[Sequence[sympy.Expr]]) -> float:
    return sum(max(map(size, column)) + 1 for column in zip(*rows, strict=True))


def _rate_matrix(scene: Scene) -> bool:
    """Show the matrix, or its corner. Says whether that gave every rate."""
    working, chain = scene.working, scene.chain
    corner = chain.everything[:MOST_LISTED_STATES]
    rows = [[scene.rate(*chain.oriented(i, j)) for j in corner] for i in corner]
    whole = len(corner) == len(chain.states)
    working.say(f"model.equation.{chain.convention}")
    if whole and width_of(rows) <= _WIDEST_MATRIX:
        working.say("model.matrix", states=scene.listed(corner))
        working.show(equal(working.let(scene.matrix, lambda: oriented_entries(Part(scene, "all"))), shapes.grid(rows)))
        return True
    rows = [[label("∗") if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(rows)]
    whole = whole and width_of(rows) <= _WIDEST_MATRIX
    fitting = (k for k in range(2, 8) if k < len(rows) and width_of([row[:k] for row in rows[:k]]) < _WIDEST_MATRIX)
    count = len(rows) if whole else max(fitting, default=0)
    if not count:
        return False
    if not whole:
        rows = [[*row[:count], label("⋯")] for row in rows[:count]] + [[*[label("⋮")] * count, label("⋱")]]
    working.say(f"model.stars.{chain.convention}")
    working.say("model.matrix" if whole else "model.corner", states=scene.listed(corner[:count]))
    working.recite(equal(scene.matrix, shapes.grid(rows)))
    return whole


def oriented_entries(part: Part, matrix: arb_mat | None = None) -> list:
    """The entries of a ball matrix in the row convention, as the user's convention has them."""
    balls = part.ball_matrix() if matrix is None else matrix
    return list((balls if part.scene.chain.convention == "rows" else balls.transpose()).entries())


def classes(scene: Scene) -> None:
    sets = scene.working.answers["classes"].sets
    assert sets is not None and sets.members is not None
    scene.working.say("classes")
    rows = [
        [Series(tuple(members)) if len(members) <= _MOST_TABLE_ROWS else say("classes.size", count=len(members)), kind]
        for members, kind in zip(sets.members, sets.remarks, strict=True)
    ]
    table(scene, [say("column.states"), say("column.kind")], rows, "pl")


def characteristic(part: Part, polynomial: Frac, stem: str) -> tuple[shapes.Label, sympy.Expr]:
    """A name for det(sI − A) with its true meaning, and its factored form."""

    def truth() -> arb:
        numeric = part.scene.numeric(S)
        return math.prod(numeric.eliminate(part.states, {}, numeric.s)[1])

    return part.scene.working.let(label(stem, argument="s"), truth), tidy(polynomial)


def determinant(part: Part) -> Frac:
    exact = part.scene.exact
    return exact.field.product(factor**count for factor, count in exact.characteristic_factors(part.states))


def _by_the_polynomial(part: Part, name: str, roots: Sequence[sympy.Expr]) -> None:
    working = part.scene.working
    symbol, factored = characteristic(part, determinant(part), "chi")
    if size(factored) > LONGEST_STEP:
        raise TooLargeError
    working.say(f"eigenvalues.{name}", matrix=part.scene.matrix)
    working.show(equal(symbol, factored))
    working.verify(equal(symbol, shapes.mul(*(shapes.Terms(S, shapes.neg(x)) for x in roots))))
    working.say("eigenvalues.list")


def eigenvalues(scene: Scene, problem: Eigenvalues) -> None:
    working, name = scene.working, problem.quantity.name
    answer = working.answers[name]
    symbols = [label("s", k + 1) for k in scene.chain.everything]
    with working.attempt(lambda: working.say("too-large")):
        if answer.formula is None:
            raise TooLargeError
        part = Part(scene.of(problem.solver), "all")
        formula = problem.ordered(problem.formula_of(problem.solver, working.naming, scene.hint), scene.parameters)
        product = problem.solver.survey.whole if len(part.states) > MOST_LISTED_STATES else None
        if product and len(product.places) == len(part.states):
            working.say("structure.eigenvalues", count=len(product.components))
        else:
            _by_the_polynomial(part, name, formula.entries)
        for symbol, entry in zip(symbols, formula.entries, strict=True):
            working.let(symbol, partial(working.naming.inline, entry))
        working.conclude(problem, symbols, formula.entries)
    working.apply_values(problem, symbols)
