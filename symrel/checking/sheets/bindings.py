"""The meanings of a worksheet's names: the true ones, or those that a writer holds after a slip."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label, Matrix, Minus, Ratio, Terms, label
from symrel.checking.calculus import BeyondCalculusError, inverse_transform, limit, transform
from symrel.checking.expansion import Expansion, Meaning
from symrel.checking.identity import compare
from symrel.checking.nodes import Derivative, Limit, Mention, nodes
from symrel.checking.operators import Bracket
from symrel.checking.points import value_at
from symrel.checking.sheets.context import AREA, ChainForm, SheetContext, label_for, state_label
from symrel.checking.sheets.numeric import numeric_integral, numeric_limit
from symrel.checking.sheets.unknowns import Constraints, symbol_for
from symrel.errors import InputError
from symrel.numerics.integrals import Integral
from symrel.quantities import catalogue
from symrel.quantities.availability import AVAILABILITY, MDT, MTBF, MUT, STEADY_AVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MTTF, RELIABILITY

ZERO = sympy.S.Zero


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
    alone = isinstance(side, Mention) and not side.order and side.argument in (None, T, S)
    return side.name if alone else None


class _WithTheModel(Expansion):
    """An expansion that knows the integrals of the model's own functions, and finds numerically what it cannot take."""

    def __init__(self, meaning: Callable[[Mention], Meaning], context: SheetContext) -> None:
        super().__init__(meaning, context.domain)
        self._context = context

    def integral(self, *parts: sympy.Expr) -> sympy.Expr:
        try:
            return super().integral(*parts)
        except BeyondCalculusError:
            body, variable, start, end = parts
            if variable != T and T in body.free_symbols:
                return numeric_integral(*parts)
            if (start, end) == (0, sympy.oo) and self._is(body, variable, RELIABILITY):
                return self(mention(AREA))
            if self._is(body, variable, DENSITY):
                before, after = (self(mention(label_for(RELIABILITY), x)) for x in (start, end))
                return Terms(before, Minus(after))
            if end is not sympy.oo and self._is(body, variable, HAZARD):
                before, after = (self(mention(label_for(RELIABILITY), x)) for x in (start, end))
                return sympy.log(Ratio(before, after), evaluate=False)
            return numeric_integral(*parts)

    def _calculus(self, operator: sympy.Expr, body: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
        if not isinstance(operator, Limit | Bracket) or isinstance(body, Matrix):
            return super()._calculus(operator, body, *rest)
        variable, *ends = rest
        values = [self._limit(body, variable, end) for end in ends]
        return Terms(values[1], Minus(values[0])) if isinstance(operator, Bracket) else values[0]

    def _limit(self, body: sympy.Expr, variable: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
        if variable not in body.free_symbols:
            return body
        try:
            found = limit(body, variable, end, self._context.domain)
        except BeyondCalculusError:
            return numeric_limit(body, variable, end)
        point = {**dict.fromkeys(found.free_symbols, sympy.S.Half), **self._context.domain.points.first(1)[0]}
        return found if value_at(found, point) is not None else numeric_limit(body, variable, end)

    def _is(self, body: sympy.Expr, variable: sympy.Expr, quantity: Quantity) -> bool:
        name, domain = label_for(quantity), self._context.domain
        return (
            name in self._context.entries
            and compare(shapes.replace(body, {variable: T}), self(mention(name)), domain).same
        )


@dataclass
class Bindings:
    """A meaning for each name of a worksheet. A name that has none is an unknown."""

    context: SheetContext
    defined: Mapping[Label, Meaning]  # as they were typed
    # These win over the model. They are written out, and worked out only when a line needs them.
    held: Mapping[Label, Callable[[], Meaning]] = field(default_factory=dict)
    customary: Collection[Label] = ()  # those of `defined` whose meaning comes from the model
    constraints: Constraints | None = field(default_factory=Constraints)  # with None, the unknowns stay symbols
    at: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # "put s = −λ"

    def is_of_the_model(self, name: Label) -> bool:
        plain = name.but(mark="")
        return plain in self.customary or (plain in self.context.entries and plain not in self.defined)

    def reached(self, *exprs: sympy.Expr) -> list[Label]:
        """The names in some formulas, and in the sheet's definitions of those."""
        found = list(dict.fromkeys(x.name for x in mentions(*exprs, *self.at.values())))
        for name in found:
            key = self._key(name)
            if key is not None and key not in self.customary and name not in self.held:
                inner = [key, *(x.name for x in mentions(self.defined[key].body))]
                found += [x for x in dict.fromkeys(inner) if x not in found]
        return found

    def unknowns_in(self, *exprs: sympy.Expr) -> list[Label]:
        names = (x for x in self.reached(*exprs) if x not in self.held and self._key(x) is None)
        return [x for x in names if not self.is_of_the_model(x)]

    def _key(self, name: Label) -> Label | None:
        return next((x for x in (name, name.but(mark="")) if x in self.defined), None)

    def expand(self, expr: sympy.Expr, *, at_values: bool = False) -> sympy.Expr:
        def meaning(found: Mention) -> Meaning:
            name, plain = found.name, found.name.but(mark="")
            if name in self.held:
                return self.held[name]()
            if name in self.defined:
                return Meaning(expand(self._prepared(self.defined[name].body)), self.defined[name].variable)
            if found.argument is sympy.oo and not found.order and (end := self.context.final_value(name)) is not None:
                return Meaning(end)
            if plain in self.defined:
                return Meaning(transform(expand(mention(plain)), self.context.domain), S)
            if plain in self.context.entries:
                return self.context.meaning(found, at_values=at_values)
            return Meaning(symbol_for(name) if self.constraints is None else self.constraints.value(name), T)

        expand = _WithTheModel(meaning, self.context)
        whole = expand(self._prepared(expr))
        return shapes.replace(whole, {x: expand(value) for x, value in self.at.items()}) if self.at else whole

    def plainly(self, expr: sympy.Expr) -> sympy.Expr:
        """With the model's own name for each customary one that is no more than that, as D(t) is A(t)."""
        changes: dict[sympy.Expr, sympy.Expr] = {}
        for found in mentions(expr):
            plain = found.name.but(mark="")
            target = as_name(self.defined[plain].body) if plain in self.customary else None
            if target is None or found.name in self.held:
                continue
            if not target.parts[3]:
                if found.order or found.free_symbols & {T, S}:
                    raise InputError("this quantity does not depend on time, so it takes no argument. Remove it.")
                changes[found] = mention(target)
            else:
                rest = map(self.plainly, found.args[2:])
                changes[found] = Mention(target.but(mark=found.name.parts[2]), found.args[1], *rest)
        return shapes.replace(expr, changes) if changes else expr

    def _prepared(self, expr: sympy.Expr) -> sympy.Expr:
        """The model knows A(∞) and the integral of R(t), however its functions of time are written."""
        expr = self.plainly(expr)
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
                    held[name] = cache(partial(replace(self, held=dict(held))._derived, name, rule))
                    queue.append(name)
        return replace(self, held=held)

    def _variable(self, name: Label) -> sympy.Symbol | None:
        return self.defined[name].variable if name in self.defined else variable_of(name)

    def _derived(self, name: Label, rule: sympy.Expr | None) -> Meaning:
        """With no rule: the transform of a function, or the function of a transform."""
        if rule is not None:
            return Meaning(self.expand(rule), variable_of(name))
        across = transform if variable_of(name) == S else inverse_transform
        return Meaning(across(self.held[_other_domain(name)]().body, self.context.domain), variable_of(name))


def _other_domain(name: Label) -> Label:
    return name.but(mark="" if name.parts[2] else "*")


def _usual_rules(context: SheetContext) -> Iterator[tuple[Label, sympy.Expr]]:
    """How one quantity is found from others."""

    def of(quantity: Quantity) -> Mention:
        return mention(label_for(quantity))

    for quantity in catalogue.ALL:
        if (other := catalogue.complement(quantity)) and quantity.customary and other.customary:
            yield label_for(quantity), Terms(sympy.S.One, Minus(of(other)))
    yield label_for(DENSITY), Minus(Derivative(of(RELIABILITY), T))
    yield label_for(HAZARD), Ratio(of(DENSITY), of(RELIABILITY))
    yield label_for(RELIABILITY), sympy.exp(Minus(mention(label("H"))), evaluate=False)
    yield AREA, mention(label_for(RELIABILITY).but(mark="*"), ZERO)
    yield label_for(MTTF), mention(AREA)
    yield label_for(MTBF), Terms(of(MUT), of(MDT))
    for name in context.entries:
        if (steady := context.steady(name)) is not None:
            yield steady, Limit(Terms(mention(name), ZERO), T, sympy.oo)
    chain = context.chain and context.chain.solver.chain
    if chain and chain.failed:
        up = [context.states[i] for i in chain.up]
        sums = [AVAILABILITY] if context.form == ChainForm.FULL else []
        if context.form == ChainForm.ABSORBING or context.chain_in(ChainForm.ABSORBING) is None:
            sums.append(RELIABILITY)
        for quantity in sums:
            for mark in ("*", ""):
                yield (
                    label_for(quantity).but(mark=mark),
                    Terms(*(mention(state_label(x).but(mark=mark)) for x in up), ZERO),
                )
        yield label_for(STEADY_AVAILABILITY), Terms(*(mention(state_label(x, steady=True)) for x in up), ZERO)
