"""Describe the chain itself: its states, its diagram, its rate matrix, its classes and eigenvalues."""

import math
import re
from collections.abc import Callable, Sequence

import sympy
from flint import arb, arb_mat

from symrel.algebra import shapes
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S
from symrel.algebra.shapes import label, size
from symrel.algebra.tidy import tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.figures import Node, StateDiagram
from symrel.derivation.roles import Role, Stage, Trait
from symrel.messages import Message, Series, equal, say
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart
from symrel.models.markov.spectrum import Eigenvalues
from symrel.quantities.base import Period, Quantity
from symrel.quantities.states import CLASSES

_MOST_DRAWN_STATES = 150
_MOST_TABLE_ROWS = 60
_WIDEST_MATRIX = 40


def describe(context: ChainContext, *, with_matrix: bool, also_given: Callable[[], None]) -> None:
    """`also_given` adds the rest of the model, such as its rewards, before the working starts."""
    builder, chain = context.builder, context.chain
    problems = [answer.problem for answer in builder.answers.values()]
    if any(problem.shape == "list" for problem in problems):
        builder.about_checks.append(say("checks.chain.roots"))
    if any(problem.variable for problem in problems):
        builder.about_checks.append(say("checks.chain.time"))
    with builder.writing(Role.GIVEN if context.is_given else Role.EQUATION):
        if context.is_given:
            builder.heading("heading.model")
        if context.renamed:
            rows = [[short, name] for short, name in zip(context.names, chain.states, strict=True) if short != name]
            numbered = all(short.isdigit() for short, _ in rows)
            builder.say("model.numbered" if numbered else "model.shortened")
            table(context, [say("column.number" if numbered else "column.short"), say("column.state")], rows, "rp")
        transitions(context, with_matrix=with_matrix, also_given=also_given)


def transitions(
    context: ChainContext, *, with_matrix: bool = True, also_given: Callable[[], None] = lambda: None
) -> None:
    builder, chain = context.builder, context.chain
    _start_and_failure(context)
    written = {expr: shapes.arrange(expr) for row in chain.rates[: 2 * _MOST_DRAWN_STATES] for expr in row.values()}
    edges = [(i, j, written.get(rate, rate)) for i, row in enumerate(chain.rates) for j, rate in row.items()]
    if len(chain.states) <= _MOST_DRAWN_STATES and len(edges) <= 6 * _MOST_DRAWN_STATES:
        down, cells = chain.failed or frozenset(), _cells(chain.states)
        nodes = [Node(context.names[i], i in down, i in chain.initial, cells[i]) for i in chain.everything]
        builder.steps.append(StateDiagram(nodes, edges))
    also_given()
    if not with_matrix:
        return
    with builder.writing(Role.EQUATION):
        if not _rate_matrix(context):
            builder.say("model.transitions", Trait.SHOWS_MATRIX, count=len(edges))
            rows = [[context.names[i], context.names[j], rate] for i, j, rate in edges]
            header = [say("column.from"), say("column.to"), say("column.rate")]
            table(context, header, rows, "llp", Trait.SHOWS_MATRIX)


def table(
    context: ChainContext, header: Sequence[Message], rows: Sequence[Sequence[object]], columns: str, *traits: Trait
) -> None:
    """A table, or its first rows and a sentence with these traits."""
    shown = rows if len(rows) <= _MOST_TABLE_ROWS else rows[: _MOST_TABLE_ROWS // 6]
    context.builder.table(header, shown, columns)
    if len(shown) < len(rows):
        context.builder.say("model.more", Trait.OMISSION, *traits, count=len(rows) - len(shown))


def _start_and_failure(context: ChainContext) -> None:
    builder, chain = context.builder, context.chain
    if len(chain.initial) == 1:
        builder.say("model.start", state=context.listed(list(chain.initial)))
    elif len(chain.initial) <= MOST_LISTED_STATES and sum(map(size, chain.initial.values())) < 60:
        shares = [equal(context.of_state("P", i, argument="0"), shapes.arrange(p)) for i, p in chain.initial.items()]
        builder.say("model.mixed-start", shares=shares)
    else:
        builder.say("model.wide-start", Trait.OMISSION, count=len(chain.initial))
    if not chain.failed:
        return
    if len(chain.states) <= MOST_LISTED_STATES:
        down = say("states", states=context.listed(chain.down))
        builder.say("model.up-down", up=say("states", states=context.listed(chain.up)), down=down)
    else:
        builder.say("model.counts", Trait.COUNTS_DOWN_STATES, total=len(chain.states), down=len(chain.down))


def _cells(names: Sequence[str]) -> list[tuple[int, int] | None]:
    pairs = [re.fullmatch(r"\(?(\d{1,2}) ?[,;] ?(\d{1,2})\)?", name) for name in names]
    cells: list[tuple[int, int] | None] = [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
    return cells if len(set(cells)) == len(names) else [None] * len(names)


def width_of(rows: Sequence[Sequence[sympy.Expr]]) -> float:
    return sum(max(map(size, column)) + 1 for column in zip(*rows, strict=True))


def _rate_matrix(context: ChainContext) -> bool:
    """Show the matrix, or its corner. Says whether that gave every rate."""
    builder, chain = context.builder, context.chain
    corner = chain.everything[:MOST_LISTED_STATES]
    rows = [[context.rate(*chain.oriented(i, j)) for j in corner] for i in corner]
    whole = len(corner) == len(chain.states)
    builder.say(f"model.equation.{chain.convention}", Trait.SHOWS_MATRIX)
    if whole and width_of(rows) <= _WIDEST_MATRIX:
        builder.say("model.matrix", Trait.SHOWS_MATRIX, Stage.MATRIX, states=context.listed(corner))
        builder.show(
            equal(
                builder.let(context.matrix, lambda: oriented_entries(ChainPart(context, Period.ALL))), shapes.grid(rows)
            )
        )
        return True
    rows = [[label("∗") if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(rows)]
    whole = whole and width_of(rows) <= _WIDEST_MATRIX
    fitting = (k for k in range(2, 8) if k < len(rows) and width_of([row[:k] for row in rows[:k]]) < _WIDEST_MATRIX)
    count = len(rows) if whole else max(fitting, default=0)
    if not count:
        return False
    if not whole:
        rows = [[*row[:count], label("⋯")] for row in rows[:count]] + [[*[label("⋮")] * count, label("⋱")]]
    builder.say(f"model.stars.{chain.convention}", Trait.SHOWS_MATRIX)
    if whole:
        builder.say("model.matrix", Trait.SHOWS_MATRIX, Stage.MATRIX, states=context.listed(corner))
    else:
        builder.say("model.corner", Trait.SHOWS_MATRIX, states=context.listed(corner[:count]))
    builder.recite(equal(context.matrix, shapes.grid(rows)))
    return whole


def oriented_entries(part: ChainPart, matrix: arb_mat | None = None) -> list[arb]:
    """The entries of a ball matrix in the row convention, as the user's convention has them."""
    balls = part.ball_matrix() if matrix is None else matrix
    return list((balls if part.context.chain.convention == "rows" else balls.transpose()).entries())


def classes(context: ChainContext) -> None:
    sets = context.builder.answers[CLASSES].sets
    assert sets is not None and sets.members is not None
    context.builder.say("classes")
    rows = [
        [Series(tuple(members)) if len(members) <= _MOST_TABLE_ROWS else say("classes.size", count=len(members)), kind]
        for members, kind in zip(sets.members, sets.remarks, strict=True)
    ]
    table(context, [say("column.states"), say("column.kind")], rows, "pl")


def characteristic(part: ChainPart, polynomial: Frac, stem: str) -> tuple[shapes.Label, sympy.Expr]:
    """A name for det(sI − A) with its true meaning, and its factored form."""

    def true_value() -> arb:
        numeric = part.context.numeric(S)
        return math.prod(numeric.eliminate(part.states, {}, numeric.s)[1], start=arb(1))

    return part.context.builder.let(label(stem, argument="s"), true_value), tidy(polynomial)


def determinant(part: ChainPart) -> Frac:
    exact = part.context.exact
    return exact.field.product(factor**count for factor, count in exact.characteristic_factors(part.states))


def _by_the_polynomial(part: ChainPart, quantity: Quantity, roots: Sequence[sympy.Expr]) -> None:
    builder = part.context.builder
    symbol, factored = characteristic(part, determinant(part), "chi")
    if size(factored) > LONGEST_STEP:
        raise TooLargeError
    builder.say(f"eigenvalues.{quantity.name}", matrix=part.context.matrix)
    builder.show(equal(symbol, factored))
    builder.verify(equal(symbol, shapes.mul(*(shapes.Terms(S, shapes.neg(x)) for x in roots))))
    builder.say("eigenvalues.list")


def eigenvalues(context: ChainContext, problem: Eigenvalues) -> None:
    builder = context.builder
    answer = builder.answers[problem.quantity]
    symbols = [label("s", k + 1) for k in context.chain.everything]
    with builder.attempt(lambda: builder.say("too-large")):
        if answer.formula is None:
            raise TooLargeError
        part = ChainPart(context.variant(problem.solver), Period.ALL)
        formula = problem.ordered(problem.formula_of(problem.solver, builder.naming, context.hint), context.parameters)
        product = problem.solver.structure.whole if len(part.states) > MOST_LISTED_STATES else None
        if product and len(product.places) == len(part.states):
            builder.say("structure.eigenvalues", count=len(product.components))
        else:
            _by_the_polynomial(part, problem.quantity, formula.entries)
        for symbol, entry in zip(symbols, formula.entries, strict=True):
            context.bind(symbol, builder.naming.inline, entry)
        builder.conclude(problem, symbols, formula.entries)
    builder.apply_values(problem, symbols)
