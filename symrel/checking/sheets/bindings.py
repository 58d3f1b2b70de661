"""The meanings of a worksheet's names: the true ones, or those that a writer holds after a slip."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import sympy

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label, Minus, Ratio, Terms
from symrel.checking.calculus import BeyondCalculusError, limit, transform
from symrel.checking.expansion import Expansion, Meaning
from symrel.checking.identity import compare
from symrel.checking.nodes import Derivative, Limit, Mention, nodes
from symrel.checking.normal import NormalForms
from symrel.checking.points import ComparisonDomain
from symrel.checking.sheets.context import AREA, SheetContext, label_for, state_label
from symrel.errors import InputError
from symrel.numerics.integrals import Integral
from symrel.quantities import catalogue
from symrel.quantities.availability import AVAILABILITY, MDT, MTBF, MUT, STEADY_AVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MTTF, RELIABILITY

ZERO = sympy.S.Zero
_HIGHEST_DEGREE = 6


def mention(name: Label, argument: sympy.Expr | None = None) -> Mention:
    return Mention(name, ZERO, *([] if argument is None else [argument]))


def mentions(*exprs: sympy.Expr) -> list[Mention]:
    return [node for expr in exprs for node in nodes(expr) if isinstance(node, Mention)]


def variable_of(name: Label) -> sympy.Symbol | None:
    if not name.parts[3]:
        return None
    return S if name.parts[2] == "*" else T


def as_name(side: sympy.Expr) -> Label | None:
    """The name, if the side is a name and nothing more."""
    alone = isinstance(side, Mention) and not side.order and side.argument in (None, variable_of(side.name))
    return side.name if alone else None


class _WithTheModel(Expansion):
    """An expansion that knows the integrals of the model's own R(t) and f(t), however they are written."""

    def __init__(self, meaning: Callable[[Mention], Meaning], context: SheetContext) -> None:
        super().__init__(meaning, context.domain)
        self._context = context

    def integral(self, *parts: sympy.Expr) -> sympy.Expr:
        try:
            return super().integral(*parts)
        except BeyondCalculusError:
            body, variable, start, end = parts
            if variable != T and T in body.free_symbols:
                raise
            if (start, end) == (0, sympy.oo) and self._is(body, variable, RELIABILITY):
                return self(mention(AREA))
            if self._is(body, variable, DENSITY):
                before, after = (self(mention(label_for(RELIABILITY), x)) for x in (start, end))
                return Terms(before, Minus(after))
            raise

    def _is(self, body: sympy.Expr, variable: sympy.Expr, quantity: Quantity) -> bool:
        name, domain = label_for(quantity), self._context.domain
        return (
            name in self._context.entries
            and compare(shapes.replace(body, {variable: T}), self(mention(name)), domain).same
        )


@dataclass
class Bindings:
    """A meaning for each name of a worksheet."""

    context: SheetContext
    defined: Mapping[Label, Meaning]  # as they were typed
    # These win over the model. They are written out, and worked out only when a line needs them.
    held: Mapping[Label, Callable[[], Meaning]] = field(default_factory=dict)

    def expand(self, expr: sympy.Expr, *, at_values: bool = False) -> sympy.Expr:
        def meaning(found: Mention) -> Meaning:
            name, plain = found.name, found.name.but(mark="")
            if name in self.held:
                return self.held[name]()
            if name in self.defined:
                return Meaning(expand(self._prepared(self.defined[name].body)), self.defined[name].variable)
            if found.argument is sympy.oo and not found.order and (end := self.context.final_value(name)) is not None:
                return Meaning(end)
            if plain in self.context.entries and plain not in self.defined:
                return self.context.meaning(found, at_values=at_values)
            if plain not in self.defined:
                raise InputError("only the transform of this function was defined. Write it with (s).")
            return Meaning(transform(expand(mention(plain)), self.context.domain), S)

        expand = _WithTheModel(meaning, self.context)
        return expand(self._prepared(expr))

    def _prepared(self, expr: sympy.Expr) -> sympy.Expr:
        """The model knows A(∞) and the integral of R(t), however its functions of time are written."""
        changes: dict[sympy.Expr, sympy.Expr] = {}
        for node in nodes(expr):
            late = isinstance(node, Limit) and node.args[1:] == (T, sympy.oo) and as_name(node.args[0])
            if isinstance(node, Mention) and node.argument is sympy.oo and not node.order:
                late = node.name
            if late and (steady := self.context.steady(late)) is not None:
                changes[node] = mention(steady)
            whole = isinstance(node, Integral) and node.args[2:] == (0, sympy.oo) and AREA in self.context.entries
            if whole and node.args[0] in (mention(label_for(RELIABILITY), x) for x in (node.args[1], None)):
                changes[node] = mention(AREA)
        return shapes.replace(expr, changes) if changes else expr

    def believing(self, values: Mapping[Label, sympy.Expr], rules: Sequence[tuple[Label, sympy.Expr]]) -> "Bindings":
        """With these meanings, which are written out, and all that the given and the usual rules make of them."""
        held: dict[Label, Any] = {
            **self.held,
            **{name: partial(Meaning, value, self._variable(name)) for name, value in values.items()},
        }
        queue = list(values)
        uses = [(name, rule, {x.name for x in mentions(rule)}) for name, rule in (*rules, *_usual_rules(self.context))]
        for changed in queue:
            found: list[Any] = [(name, rule) for name, rule, used in uses if changed in used]
            if variable_of(changed):
                found.append((_other_domain(changed), None))
            for name, rule in found:
                if name not in queue and name.but(mark="") in self.context.entries:
                    held[name] = cache(partial(Bindings(self.context, self.defined, dict(held))._derived, name, rule))
                    queue.append(name)
        return Bindings(self.context, self.defined, held)

    def _variable(self, name: Label) -> sympy.Symbol | None:
        return self.defined[name].variable if name in self.defined else variable_of(name)

    def _derived(self, name: Label, rule: sympy.Expr | None) -> Meaning:
        """With no rule: the transform of a function, or the function of a transform."""
        if rule is not None:
            return Meaning(self.expand(rule), variable_of(name))
        across = transform if variable_of(name) == S else _inverse
        return Meaning(across(self.held[_other_domain(name)]().body, self.context.domain), variable_of(name))


def _other_domain(name: Label) -> Label:
    return name.but(mark="" if name.parts[2] else "*")


def _inverse(expr: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    value = NormalForms([expr], domain.positive).rational(expr)
    if value is None or limit(expr, S, sympy.oo, domain) != 0 or value.in_s()[1].degree > _HIGHEST_DEGREE:
        raise BeyondCalculusError
    naming = Naming.beside(domain.parameters.known)
    return textbook.formula([ExponentialPolynomial(value)], naming, {}).inlined[0] if value else ZERO


def _usual_rules(context: SheetContext) -> Iterator[tuple[Label, sympy.Expr]]:
    """How one quantity is found from others."""

    def of(quantity: Quantity) -> Mention:
        return mention(label_for(quantity))

    for quantity in catalogue.ALL:
        if (other := catalogue.complement(quantity)) and quantity.customary and other.customary:
            yield label_for(quantity), Terms(sympy.S.One, Minus(of(other)))
    yield label_for(DENSITY), Minus(Derivative(of(RELIABILITY), T))
    yield label_for(HAZARD), Ratio(of(DENSITY), of(RELIABILITY))
    yield AREA, mention(label_for(RELIABILITY).but(mark="*"), ZERO)
    yield label_for(MTTF), mention(AREA)
    yield label_for(MTBF), Terms(of(MUT), of(MDT))
    for name in context.entries:
        if (steady := context.steady(name)) is not None:
            yield steady, Limit(Terms(mention(name), ZERO), T, sympy.oo)
    chain = context.chain and context.chain.solver.chain
    if chain and chain.failed:
        up = [chain.states[i] for i in chain.up]
        sums = [] if context.absorbing else [AVAILABILITY]
        if not context.has_two_forms:
            sums.append(RELIABILITY)
        for quantity in sums:
            for mark in ("*", ""):
                yield (
                    label_for(quantity).but(mark=mark),
                    Terms(*(mention(state_label(x).but(mark=mark)) for x in up), ZERO),
                )
        yield label_for(STEADY_AVAILABILITY), Terms(*(mention(state_label(x, steady=True)) for x in up), ZERO)
