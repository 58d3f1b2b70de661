"""The sections on lines and rings: the recurrence, what follows from it, and the dependence on n."""

from functools import cache, partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra.shapes import Ratio, add, label, mul, raised
from symrel.consecutive import coverings, routes, values
from symrel.consecutive.derivation.scene import Scene, round_numbers
from symrel.consecutive.layouts import Line
from symrel.consecutive.notation import DOTS, Summation, Term, by_powers
from symrel.consecutive.polynomials import reduced_failure
from symrel.consecutive.theory import ONE, ZERO, Theory, dominant, minus
from symrel.results.messages import Measure, Relation, equal
from symrel.results.parameters import Values
from symrel.results.steps import Table

K = label("k")

_LONGEST_TESTED_RUN = 5
_LONGEST_TABULATED_RUN = 60
_MOST_TERMS_IN_A_ROW = 8
_MOST_UNEVEN_ROWS = 25
_MOST_ROWS_IN_FULL = 8
_FAR = 400
_SERIES_TERMS = 30


class General:
    """The laws are written for any k and m, and verified at small ones."""

    def __init__(self, scene: Scene) -> None:
        assert isinstance(scene.layout, Line)
        self.scene, self.working, self.line = scene, scene.working, scene.layout
        self.k = min(self.line.k, _LONGEST_TESTED_RUN)
        self.m, self.z, self.r, self.c = (scene.letter(*stems) for stems in ("ml", "zx", "rx", "CA"))
        self.theory = Theory(*scene.letters, K, scene.letter("i", "j"))
        self.in_j = Theory(*scene.letters, K, scene.letter("j", "i"))
        # The run that ends the search is a failure of an F system, and a success of a G system.
        self.ended, self.open = ("R", "Q") if scene.design.good else ("Q", "R")
        self.working.test_at({K: sympy.Integer(self.k), self.m: sympy.Integer(3 * self.k + 4)})

    def term(self, stem: str, index: sympy.Expr, *, ring: bool = False) -> Term:
        def truth(n: int) -> arb:
            found = self.scene.line_truth(self.k, n, circular=ring)
            if stem == "P":
                return found.fails / self.scene.test_components()[0].fails ** self.k
            return found.fails if stem == self.ended else found.works

        name = self.working.let(label(stem, "any", r"\circ" * ring), lambda: truth)
        return Term(name, K, index)

    def recurrence(self) -> None:
        working, theory, m, kind = self.working, self.theory, self.m, self.scene.kind
        ended, reduced = partial(self.term, self.ended), partial(self.term, "P")
        working.heading("runs.heading.recurrence")
        working.say(f"runs.recurrence.{kind}", term=ended(m), m=m, i=theory.index, weight=self._weight, run=theory.run)
        working.show(equal(ended(m), add(theory.run, theory.by_first_working(ended, m))))
        working.say("runs.reduced", run=theory.run, product=equal(ended(m), mul(theory.run, reduced(m))), p=theory.p)
        working.show(equal(reduced(m), add(ONE, theory.by_first_working(reduced, m))))
        self._first_polynomials()

    @property
    def _weight(self) -> sympy.Expr:
        return mul(self.theory.p, raised(self.theory.q, minus(self.theory.index, ONE)))

    def _first_polynomials(self) -> None:
        k, working = self.line.k, self.working
        lengths = range(k, k + 8) if k <= 4 else [k, k + 1, k + 2, 2 * k, 2 * k + 1, 2 * k + 2]
        rows = []
        for n in (n for n in lengths if n <= self.line.n and k <= _LONGEST_TABULATED_RUN):
            polynomial = by_powers(reduced_failure(Line(k, n)), self.theory.p, _MOST_TERMS_IN_A_ROW)
            name = working.let(label("P", f"{k},{n}"), partial(self._true_polynomial, n))
            working.verify(equal(name, polynomial))
            rows.append([n, polynomial])
        if len(rows) > 1:
            working.say("runs.first", k=self.scene.sizes(k=k)[0])
            working.steps.append(Table([self.m, Term(label("P"), sympy.Integer(k), self.m)], rows, "rl"))

    def _true_polynomial(self, n: int) -> arb:
        return self.scene.line_truth(self.line.k, n).fails / self.scene.test_components()[0].fails ** self.line.k

    def closed_forms(self) -> None:
        working, m, z = self.working, self.m, self.z
        working.heading("runs.heading.closed")
        function = working.let(self.scene.letter("G", "H").but(argument=z.parts[0]), self._true_series)
        working.test_at({z: sympy.Rational(1, 100)})
        series = Summation(mul(self.term("P", m), raised(z, m)), m, K, sympy.oo)
        working.say("runs.generating", power=raised(z, m), m=m)
        working.verify(equal(function, rational := self.theory.generating_function(z)))
        working.recite(equal(function, series, rational))
        step = mul(self.theory.p, self.theory.run, raised(z, add(K, ONE)))
        working.say("runs.binomial", ratio=step, power=raised(z, m))
        working.show(equal(self.term("P", m), self.in_j.binomial_sum(m)))

    def _true_series(self) -> arb:
        z, last = arb(1) / 100, self.k + _SERIES_TERMS
        terms = (self.scene.line_truth(self.k, n).fails * z**n for n in range(self.k, last))
        # P_{k,m} is at most m, which bounds the rest.
        return sum(terms) / self.scene.test_components()[0].fails ** self.k + arb(0, (2 * last * z**last).upper())

    def ring(self) -> None:
        working, m, kind = self.working, self.m, self.scene.kind
        ring, line = self.term(self.open, m, ring=True), partial(self.term, self.open)
        working.heading("runs.heading.ring")
        complement = equal(line(m), minus(ONE, self.term(self.ended, m)))
        working.say(f"runs.ring.cut.{kind}", ring=ring, line=complement, i=self.theory.index, m=m)
        working.show(equal(ring, self.theory.ring_from_lines(line, m)))
        working.say("runs.ring.sum")
        working.show(equal(ring, self.in_j.ring_sum(m)))

    def large_n(self, point: Values | None) -> None:
        working, theory, r, c, ring = self.working, self.theory, self.r, self.c, self.line.circular
        working.heading("runs.heading.large")
        for index, name in enumerate((r, c)):
            working.let(name, lambda index=index: dominant(self.k, self.scene.test_components()[0])[index])  # type: ignore[misc]
        working.say("runs.root", r=r)
        working.show(equal(*theory.root_equation(r)))
        complement = equal(
            self.term(self.open, self.m, ring=ring), minus(ONE, self.term(self.ended, self.m, ring=ring))
        )
        working.say("runs.asymptote", m=self.m, term=complement)
        asymptote = mul(*[c] * (not ring), raised(r, self.m))
        self._confirm_asymptote()
        nearly = Relation((self.term(self.open, self.m, ring=ring), asymptote), ("≈",))
        working.show(nearly, *[equal(c, theory.amplitude(r))] * (not ring))
        if point is not None:
            self._values(point, asymptote)

    def _confirm_asymptote(self) -> None:
        with ctx.workprec(256):
            r, c = dominant(self.k, self.scene.test_components()[0])
            found = self.scene.line_truth(self.k, _FAR, circular=self.line.circular).works
            self.working.require(abs(found / r**_FAR / (1 if self.line.circular else c) - 1) < 1e-12, "the asymptote")

    def _values(self, point: Values, asymptote: sympy.Expr) -> None:
        scene, line, working = self.scene, self.line, self.working
        components = partial(scene.problem("reliability").components, point)
        if line.k > _LONGEST_TABULATED_RUN or any(x == 0 for x in components()[0]):
            return
        at_precision = cache(lambda _: dominant(line.k, values.real_balls(components())[0]))

        def estimate(n: int) -> arb:
            r, c = at_precision(ctx.prec)
            return r**n * (1 if line.circular else c)

        found = [equal(self.r, scene.measure(lambda: at_precision(ctx.prec)[0], probability=True))]
        found += [equal(self.c, scene.measure(partial(estimate, 0)))] * (not line.circular)
        working.say("runs.root.values", values=found)
        if not line.circular and components()[0].works * (line.k + 1) == 1:
            working.say("runs.root.limit", c=self.c, limit=Ratio(mul(sympy.Integer(2), K), add(K, ONE)))
        names = [*["pkn"] * (scene.kind == "F"), *(["unreliability", "reliability"][:: 1 if scene.kind == "F" else -1])]
        stems = [*["P"] * (scene.kind == "F"), self.ended, self.open]
        first = range(line.k, line.n if line.n <= line.k + _MOST_ROWS_IN_FULL else line.k + 3)
        rows = [
            [
                sympy.Integer(n),
                *(scene.checked(scene.problem(name), Line(line.k, n, line.circular), point) for name in names),
                scene.measure(partial(estimate, n), probability=True),
            ]
            for n in [*first, *round_numbers(max([9, *first]), line.n, (1, 2, 5)), line.n]
        ]
        header = [Term(label(stem, "", r"\circ" * line.circular), sympy.Integer(line.k), self.m) for stem in stems]
        working.say("runs.table")
        working.steps.append(Table([self.m, *header, asymptote], rows, "r" + "l" * (len(names) + 1)))


def uneven(scene: Scene, point: Values | None) -> None:
    """The recurrence for components that differ, and its terms."""
    working, line, kind = scene.working, scene.layout, scene.kind
    assert isinstance(line, Line)
    i, j = label("i"), label("j")
    p, q = (partial(Term, label(letter)) for letter in scene.writer.letters)
    rest = partial(Term, label("Q" if kind == "G" else "R"))
    working.heading("runs.heading.recurrence")
    working.say(f"runs.uneven.{kind}", term=rest(j))
    body = mul(q(j), DOTS, q(minus(add(j, i), ONE)), p(add(j, i)), rest(add(j, i, ONE)))
    working.recite(equal(rest(j), Summation(body, i, ZERO, minus(K, ONE))))
    working.say(f"runs.uneven.ring.{kind}" if line.circular else "runs.uneven.line", term=rest(ONE))
    if point is None or line.circular or line.n > _MOST_UNEVEN_ROWS:
        return
    working.say("runs.uneven.table")
    rows = [[start + 1, _suffix(scene, start, point)] for start in range(line.n - line.k, -1, -1)]
    working.steps.append(Table([j, rest(j)], rows, "rl"))


def _suffix(scene: Scene, start: int, point: Values) -> Measure:
    problem, line = scene.problem("reliability"), scene.layout
    covering = (coverings.Pieces(Line(line.k, line.n - start), 1, start),)
    number = values.probability(covering, partial(problem.components, point))
    with ctx.workprec(256):
        found = routes.in_balls(routes.matrix_power, covering, values.real_balls(problem.components(point)))
        scene.working.require(acb(number.enclosure()).real.overlaps(found.works), "a table")
    return Measure(number, 0, scene.working.digits, probability=True)
