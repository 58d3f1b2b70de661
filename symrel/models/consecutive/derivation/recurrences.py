"""The sections on lines and rings: the recurrence, what follows from it, and the dependence on n."""

from functools import cache, partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra.names import Values
from symrel.algebra.shapes import Ratio, add, label, mul, raised
from symrel.algebra.sums import Sum
from symrel.derivation.roles import Stage, Trait
from symrel.messages import Measure, Relation, equal
from symrel.models.consecutive import coverings, routes, values
from symrel.models.consecutive.derivation.context import RunContext, round_numbers
from symrel.models.consecutive.layouts import Line
from symrel.models.consecutive.notation import DOTS, IndexedTerm, by_powers
from symrel.models.consecutive.polynomials import reduced_failure
from symrel.models.consecutive.theory import ONE, ZERO, Theory, dominant, minus
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import PKN

K = label("k")

_LONGEST_TESTED_RUN = 5
_LONGEST_TABULATED_RUN = 60
_MOST_TERMS_IN_A_ROW = 8
_MOST_UNEVEN_ROWS = 25
_MOST_ROWS_IN_FULL = 8
_FAR = 400
_SERIES_TERMS = 30


class LineLaws:
    """The sections on the laws of identical components. They hold for any k and m, and are verified at small ones."""

    def __init__(self, context: RunContext) -> None:
        assert isinstance(context.layout, Line)
        self.context, self.builder, self.line = context, context.builder, context.layout
        self.k = min(self.line.k, _LONGEST_TESTED_RUN)
        self.m, self.z, self.r, self.c = (context.letter(*stems) for stems in ("ml", "zx", "rx", "CA"))
        self.theory = Theory(*context.letters, K, context.letter("i", "j"))
        self.in_j = Theory(*context.letters, K, context.letter("j", "i"))
        self._is_tabulated = False  # whether the table of the first polynomials reaches this line
        # The run that ends the search is a failure of an F system, and a success of a G system.
        self.ended, self.open = ("R", "Q") if context.design.good else ("Q", "R")
        self.builder.test_at({K: sympy.Integer(self.k), self.m: sympy.Integer(3 * self.k + 4)})

    def term(self, stem: str, index: sympy.Expr, *, ring: bool = False) -> IndexedTerm:
        def true_value(n: int) -> arb:
            found = self.context.true_line(self.k, n, circular=ring)
            if stem == "P":
                return arb(found.fails / self.context.test_components()[0].fails ** self.k)
            return arb(found.of(failure=stem == self.ended))

        name = self.builder.let(label(stem, "any", _mark(ring)), lambda: true_value)
        return IndexedTerm(name, K, index)

    def recurrence(self) -> None:
        builder, theory, m, kind = self.builder, self.theory, self.m, self.context.kind
        ended, reduced = partial(self.term, self.ended), partial(self.term, "P")
        builder.heading("runs.heading.recurrence")
        builder.say(
            f"runs.recurrence.{kind}",
            Stage.RECURRENCE,
            term=ended(m),
            m=m,
            i=theory.index,
            weight=self._weight,
            run=theory.run,
        )
        builder.show(equal(ended(m), add(theory.run, theory.by_first_working(ended, m))))
        builder.say("runs.reduced", run=theory.run, product=equal(ended(m), mul(theory.run, reduced(m))), p=theory.p)
        builder.show(equal(reduced(m), add(ONE, theory.by_first_working(reduced, m))))
        self._first_polynomials()

    @property
    def _weight(self) -> sympy.Expr:
        return mul(self.theory.p, raised(self.theory.q, minus(self.theory.index, ONE)))

    def _first_polynomials(self) -> None:
        k, builder = self.line.k, self.builder
        lengths = range(k, k + 8) if k <= 4 else [k, k + 1, k + 2, 2 * k, 2 * k + 1, 2 * k + 2]
        rows = []
        for n in (n for n in lengths if n <= self.line.n and k <= _LONGEST_TABULATED_RUN):
            polynomial = by_powers(reduced_failure(Line(k, n)), self.theory.p, _MOST_TERMS_IN_A_ROW)
            name = builder.let(label("P", f"{k},{n}"), partial(self._true_polynomial, n))
            builder.verify(equal(name, polynomial))
            rows.append([n, polynomial])
        if len(rows) > 1:
            self._is_tabulated = rows[-1][0] == self.line.n and not self.line.circular
            builder.say("runs.first", Stage.ITERATION, k=self.context.sizes(k=k)[0])
            builder.table([self.m, IndexedTerm(label("P"), sympy.Integer(k), self.m)], rows, "rl")

    def _true_polynomial(self, n: int) -> arb:
        fails = self.context.true_line(self.line.k, n).fails
        return arb(fails / self.context.test_components()[0].fails ** self.line.k)

    def closed_forms(self) -> None:
        builder, m, z = self.builder, self.m, self.z
        builder.heading("runs.heading.closed", *([Trait.SECOND_METHOD] if self._is_tabulated else []))
        function = builder.let(self.context.letter("G", "H").but(argument=z.parts[0]), self._true_series)
        builder.test_at({z: sympy.Rational(1, 100)})
        series = Sum(mul(self.term("P", m), raised(z, m)), m, K, sympy.oo)
        builder.say("runs.generating", power=raised(z, m), m=m)
        builder.verify(equal(function, rational := self.theory.generating_function(z)))
        builder.recite(equal(function, series, rational))
        step = mul(self.theory.p, self.theory.run, raised(z, add(K, ONE)))
        builder.say("runs.binomial", ratio=step, power=raised(z, m))
        builder.show(equal(self.term("P", m), self.in_j.binomial_sum(m)))

    def _true_series(self) -> arb:
        z, last = arb(1) / 100, self.k + _SERIES_TERMS
        terms = (self.context.true_line(self.k, n).fails * z**n for n in range(self.k, last))
        # P_{k,m} is at most m, which bounds the rest.
        rest = arb(0, (2 * last * z**last).upper())
        return arb(sum(terms) / self.context.test_components()[0].fails ** self.k) + rest

    def ring(self) -> None:
        builder, m, kind = self.builder, self.m, self.context.kind
        ring, line = self.term(self.open, m, ring=True), partial(self.term, self.open)
        builder.heading("runs.heading.ring")
        complement = equal(line(m), minus(ONE, self.term(self.ended, m)))
        builder.say(f"runs.ring.cut.{kind}", Stage.RING, ring=ring, line=complement, i=self.theory.index, m=m)
        builder.show(equal(ring, self.theory.ring_from_lines(line, m)))
        builder.say("runs.ring.sum")
        builder.show(equal(ring, self.in_j.ring_sum(m)))

    def large_n(self, point: Values | None) -> None:
        builder, theory, r, c, ring = self.builder, self.theory, self.r, self.c, self.line.circular
        builder.heading("runs.heading.large")
        for index, name in enumerate((r, c)):
            self.context.bind(name, lambda index: dominant(self.k, self.context.test_components()[0])[index], index)
        builder.say("runs.root", r=r)
        builder.show(equal(*theory.root_equation(r)))
        complement = equal(
            self.term(self.open, self.m, ring=ring), minus(ONE, self.term(self.ended, self.m, ring=ring))
        )
        builder.say("runs.asymptote", m=self.m, term=complement)
        asymptote = raised(r, self.m) if ring else mul(c, raised(r, self.m))
        self._confirm_asymptote()
        nearly = Relation((self.term(self.open, self.m, ring=ring), asymptote), ("≈",))
        builder.show(nearly, *([] if ring else [equal(c, theory.amplitude(r))]))
        if point is not None:
            self._values(point, asymptote)

    def _confirm_asymptote(self) -> None:
        with ctx.workprec(256):
            r, c = dominant(self.k, self.context.test_components()[0])
            found = self.context.true_line(self.k, _FAR, circular=self.line.circular).works
            self.builder.require(abs(found / r**_FAR / (1 if self.line.circular else c) - 1) < 1e-12, "the asymptote")

    def _values(self, point: Values, asymptote: sympy.Expr) -> None:
        context, line, builder = self.context, self.line, self.builder
        components = partial(context.problem(RELIABILITY).components, point)
        if line.k > _LONGEST_TABULATED_RUN or any(x == 0 for x in components()[0]):
            return
        at_precision = cache(lambda _: dominant(line.k, values.real_balls(components())[0]))

        def estimate(n: int) -> arb:
            r, c = at_precision(ctx.prec)
            return r**n * (1 if line.circular else c)

        found = [equal(self.r, context.measure(lambda: at_precision(ctx.prec)[0], probability=True))]
        if not line.circular:
            found.append(equal(self.c, context.measure(partial(estimate, 0))))
        builder.say("runs.root.values", values=found)
        if not line.circular and components()[0].works * (line.k + 1) == 1:
            builder.say("runs.root.limit", c=self.c, limit=Ratio(mul(sympy.Integer(2), K), add(K, ONE)))
        stems: dict[str, Quantity] = {"R": RELIABILITY, "Q": UNRELIABILITY}
        if not context.design.good:
            stems = {"P": PKN, "Q": UNRELIABILITY, "R": RELIABILITY}
        first = range(line.k, line.n if line.n <= line.k + _MOST_ROWS_IN_FULL else line.k + 3)
        rows = [
            [
                sympy.Integer(n),
                *(context.checked(context.problem(x), Line(line.k, n, line.circular), point) for x in stems.values()),
                context.measure(partial(estimate, n), probability=True),
            ]
            for n in [*first, *round_numbers(max([9, *first]), line.n, (1, 2, 5)), line.n]
        ]
        header = [IndexedTerm(label(stem, "", _mark(line.circular)), sympy.Integer(line.k), self.m) for stem in stems]
        builder.say("runs.table")
        builder.table([self.m, *header, asymptote], rows, "r" + "l" * (len(stems) + 1))


def _mark(ring: bool) -> str:
    return r"\circ" if ring else ""


def uneven(context: RunContext, point: Values | None) -> None:
    """The recurrence for components that differ, and its terms."""
    builder, line, kind = context.builder, context.layout, context.kind
    assert isinstance(line, Line)
    i, j = label("i"), label("j")
    p, q = (partial(IndexedTerm, label(letter)) for letter in context.writer.letters)
    rest = partial(IndexedTerm, label("Q" if kind == "G" else "R"))
    builder.heading("runs.heading.recurrence")
    builder.say(f"runs.uneven.{kind}", Stage.RECURRENCE, term=rest(j))
    body = mul(q(j), DOTS, q(minus(add(j, i), ONE)), p(add(j, i)), rest(add(j, i, ONE)))
    builder.recite(equal(rest(j), Sum(body, i, ZERO, minus(K, ONE))))
    builder.say(f"runs.uneven.ring.{kind}" if line.circular else "runs.uneven.line", term=rest(ONE))
    if point is None or line.circular or line.n > _MOST_UNEVEN_ROWS:
        return
    builder.say("runs.uneven.table")
    rows = [[start + 1, _suffix(context, start, point)] for start in range(line.n - line.k, -1, -1)]
    builder.table([j, rest(j)], rows, "rl")


def _suffix(context: RunContext, start: int, point: Values) -> Measure:
    problem, line = context.problem(RELIABILITY), context.layout
    covering = (coverings.Pieces(Line(line.k, line.n - start), 1, start),)
    number = values.probability(covering, partial(problem.components, point))
    with ctx.workprec(256):
        found = routes.in_balls(routes.matrix_power, covering, values.real_balls(problem.components(point)))
        context.builder.require(acb(number.enclosure()).real.overlaps(found.works), "a table")
    return Measure(number, 0, context.builder.digits, probability=True)
