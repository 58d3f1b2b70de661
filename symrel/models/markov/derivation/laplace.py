"""Solve by the Laplace transform: a linear system, partial fractions, and inversion term by term."""

from collections.abc import Sequence

import sympy

from symrel.algebra import shapes
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S
from symrel.algebra.roots import ManyRoots, Pair, Roots, Term, discriminant
from symrel.algebra.shapes import Label, add, div, mul, neg, size
from symrel.algebra.tidy import by_powers, tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Stage, Trait
from symrel.messages import equal, say
from symrel.models.markov.derivation import residues
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart, StateSum, weighted
from symrel.models.markov.derivation.description import characteristic, determinant

_SHORTEST_NAMED_DETERMINANT = 6


def solve(part: ChainPart, targets: Sequence[StateSum]) -> list[ExponentialPolynomial]:
    builder, solutions = part.context.builder, [part.solution(target) for target in targets]
    over_determinant = _transformed_system(part)
    if len(targets) > 1:
        modes = [mode for solution in solutions for mode in solution.modes]
        poles = [
            (factor, max(counts))
            for factor, _ in part.context.exact.characteristic_factors(part.states)
            if (counts := [len(mode.weights) for mode in modes if mode.factor == factor])
        ]
        introduce_roots(part.context, poles, "laplace.poles")
        _split_one_of_several(part, targets, solutions)
        return solutions
    target, solution = targets[0], solutions[0]
    if not solution.transform:
        builder.say("laplace.sum")
        return solutions
    image, form = part.written(target, argument="s"), over_determinant(solution.transform)
    terms = [(roots, term) for mode in solution.modes for roots in [part.context.roots(mode.factor)]
             for power, weight in enumerate(mode.weights) for term in roots.terms(weight, power)]  # fmt: skip
    if size(form) > LONGEST_STEP:
        builder.say("laplace.long")
    else:
        builder.say("laplace.sum")
        _show_transform(part, [image, *part.sum_of(target, "s")], form, terms)
    if len(terms) == 1 and terms[0][0].kind == "one":
        builder.say("laplace.invert")
        return solutions
    introduce_roots(part.context, [(mode.factor, len(mode.weights)) for mode in solution.modes], "laplace.poles")
    with builder.attempt(lambda: _split_at_once(part, image, solution, terms)):
        residues.split(part.context, image, solution)
        builder.say("laplace.invert-terms")
    return solutions


def _split_one_of_several(
    part: ChainPart, targets: Sequence[StateSum], solutions: Sequence[ExponentialPolynomial]
) -> None:
    """The residues of the transform with the most poles stand for those of all."""
    builder = part.context.builder
    target, solution = max(zip(targets, solutions, strict=True), key=lambda pair: _pole_count(pair[1]))

    def by_the_rule() -> None:
        _state_rule(part, solution)
        builder.say("laplace.invert-each")

    with builder.attempt(by_the_rule):
        if _pole_count(solution) < 2:
            raise TooLargeError
        residues.split(part.context, part.written(target, argument="s"), solution)
        builder.say("laplace.invert-others")


def _pole_count(solution: ExponentialPolynomial) -> int:
    return sum(mode.factor.degree * len(mode.weights) for mode in solution.modes)


def _state_rule(part: ChainPart, solution: ExponentialPolynomial) -> None:
    repeated = any(len(mode.weights) > 1 for mode in solution.modes)
    part.context.builder.say("residues.rule.repeated" if repeated else "residues.rule")


def _split_at_once(
    part: ChainPart, image: Label, solution: ExponentialPolynomial, terms: Sequence[tuple[Roots, Term]]
) -> None:
    """Where the residues are too long to work out one by one: their rule, then the fractions."""
    builder = part.context.builder
    _state_rule(part, solution)
    fractions = shapes.add_positive_first(*(roots.summed(_fraction(term)) for roots, term in terms))
    (fractions,) = builder.naming.abbreviate([fractions])
    if builder.weight(fractions) <= LONGEST_STEP:
        builder.say("laplace.split", Stage.PARTIAL_FRACTIONS)
        builder.show(equal(image, fractions))
        builder.say("laplace.invert-terms")
    else:
        builder.say("laplace.split-and-invert", Stage.PARTIAL_FRACTIONS)


def _show_transform(
    part: ChainPart, sides: list[sympy.Expr], form: sympy.Expr, terms: list[tuple[Roots, Term]]
) -> None:
    """Where the residues will be N(r)/D'(r), the numerator gets its name here."""
    builder, tag = part.context.builder, f"{part.kind}-transform"
    (top, bottom), (roots, term) = shapes.over_and_under(form), terms[0]
    name = shapes.over_and_under(term.coefficient)[0]
    if isinstance(roots, ManyRoots) and builder.naming.meanings.get(name) == shapes.replace(top, {S: roots.root}):
        builder.naming.meanings[name.but(argument="s")] = top
        builder.mark_defined(name)
        form = div(name.but(argument="s"), bottom)
    builder.show(equal(*sides, form), tag=tag)
    part.context.shown.add(tag)


def _fraction(term: Term) -> sympy.Expr:
    if shapes.over_and_under(term.coefficient)[1] == 1:
        top, bottom = shapes.over_and_under(term.image)
        return div(mul(term.coefficient, top), bottom)
    return mul(term.coefficient, term.image)


class _OverDeterminant:
    """A writer of transforms over the named determinant, where that is its denominator."""

    def __init__(self, name: Label | None = None, polynomial: Frac | None = None) -> None:
        self._name, self._polynomial = name, polynomial

    def __call__(self, transform: Frac) -> sympy.Expr:
        if self._name is not None and transform and transform.in_s()[1] == self._polynomial:
            return div(tidy(transform.in_s()[0]), self._name)
        return tidy(transform)


def _transformed_system(part: ChainPart) -> _OverDeterminant:
    context, builder, exact = part.context, part.context.builder, part.context.exact
    key = f"{part.kind}-system"
    if len(part.states) > MOST_LISTED_STATES or key in context.shown:
        if key not in context.shown:
            builder.say(f"laplace.matrix.{context.chain.convention}", Trait.USES_MATRIX)
        return _OverDeterminant()
    context.shown.add(key)
    unknowns = [part.probability(i, argument="s") for i in part.states]
    rows = exact.balance(part.states, exact.field.s)
    builder.say("laplace.transform", Stage.TRANSFORM)
    builder.system(
        [
            [equal(weighted([(row[k], unknowns[k]) for k in sorted(row)]), tidy(exact.total(part.start, [i])))]
            for i, row in zip(part.states, rows, strict=True)
        ]
    )
    writer = _name_determinant(part, rows) if len(part.states) > 1 else _OverDeterminant()
    forms = [writer(exact.total(part.transforms, [i])) for i in part.states]
    if len(forms) > 1 and sum(map(size, forms)) <= LONGEST_STEP:
        builder.say("laplace.solution")
        builder.show(*map(equal, unknowns, forms))
    return writer


def _name_determinant(part: ChainPart, rows: Sequence[dict[int, Frac]]) -> _OverDeterminant:
    context, builder = part.context, part.context.builder
    if all(len(members) == 1 for members in context.chain.classes(part.states)):
        return _OverDeterminant()
    polynomial = determinant(part)
    factors = polynomial.factors_in_s()
    roots = context.roots(polynomial) if [count for _, count in factors] == [1] else None
    stem = roots.polynomial.parts[0] if isinstance(roots, ManyRoots) else builder.naming.stem("DGHLVW")
    name, form = characteristic(part, polynomial, stem)
    if size(form) > LONGEST_STEP:
        raise TooLargeError
    crossed = []
    if len(rows) == 2:
        crossed = [add(mul(tidy(rows[0][0]), tidy(rows[1][1])), neg(tidy(rows[0][1] * rows[1][0])))]
    builder.say("laplace.determinant")
    builder.show(equal(name, *crossed, form))
    if isinstance(roots, ManyRoots):
        builder.mark_defined(roots.polynomial)
    return _OverDeterminant(name, polynomial) if size(form) >= _SHORTEST_NAMED_DETERMINANT else _OverDeterminant()


def introduce_roots(context: ChainContext, factors: Sequence[tuple[Frac, int]], key: str) -> None:
    """Say what the roots of each factor are. `key` names them: poles, roots or eigenvalues."""
    builder = context.builder
    simple = [(context.roots(factor).values()[0], count) for factor, count in factors if factor.degree == 1]
    if simple and len(simple) <= MOST_LISTED_STATES and all(size(root) < 20 for root, _ in simple):
        listed = [say("roots.repeated", root=root, count=count) if count > 1 else root for root, count in simple]
        builder.say(key if len(simple) == len(factors) else f"{key}.some", roots=listed)
    for factor, count in factors:
        if factor.degree > 1:
            _introduce_factor(context, factor, count)


def _introduce_factor(context: ChainContext, factor: Frac, count: int) -> None:
    builder, roots = context.builder, context.roots(factor)
    if count > 1:
        builder.say("roots.repeated-factor", Stage.ROOTS, count=count)
    if isinstance(roots, ManyRoots):
        new = builder.weight(roots.polynomial) > size(roots.polynomial)
        builder.say(
            "roots.many.new" if new else "roots.many",
            Stage.ROOTS,
            degree=factor.degree,
            polynomial=roots.polynomial,
            root=roots.root,
        )
        builder.define(roots.polynomial)
        return
    written = by_powers(factor)
    values = roots.values()
    builder.verify(equal(written, mul(*(shapes.Terms(S, neg(value)) for value in values))))
    quadratic = written if size(written) < 24 else say("roots.quadratic")
    sure = discriminant(factor).sign is not None
    builder.say(f"roots.{roots.kind}" + ("" if sure else ".unsure"), Stage.ROOTS, quadratic=quadratic)
    assert isinstance(roots, Pair)
    needed = builder.naming.definitions([roots.both])
    builder.recite(equal(roots.pair_name or S, roots.both), *(equal(*pair) for pair in needed))
    for name in (roots.pair_name, *(name for name, _ in needed)):
        builder.mark_defined(name)
