"""What the names of a worksheet mean in the model."""

from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import sympy
from flint import arb, ctx

from symrel.algebra.balls import is_infinite, rational
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label, label
from symrel.checking.chains import as_chain, with_chain
from symrel.checking.expansion import Meaning
from symrel.checking.expected import ExpectedResult
from symrel.checking.nodes import Mention
from symrel.checking.points import ComparisonDomain, value_at
from symrel.checking.reading.scope import Scope, label_of, name_of
from symrel.core.problem import Question
from symrel.derivation.curves import round_time
from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.model import ChainModel
from symrel.models.model import ModelKind, ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import PROBABILITIES, STEADY_STATE

_MOST_STATES = 200
_TIMES = 7
# These stand for several things, which `customary.py` lists.
_AMBIGUOUS = ("Q", "Abar", "MTBF", "mtbf", "MTTR", "D", "z", "nu", "sigma", "H")


def label_for(quantity: Quantity) -> Label:
    return label_of(name_of(quantity.customary[0]), function=quantity.timed)


def state_label(state: str, *, steady: bool = False) -> Label:
    return label("pi", state) if steady else label("P", state, argument="t")


def is_state(name: Label) -> bool:
    return name.parts[0] in ("P", "pi") and bool(name.parts[1])


# ∫R(t) dt. It is the MTTF, but a slip in the one leaves the other alone.
AREA = label("∫R")


class ChainForm(Enum):
    """Which chain the Pᵢ(t) belong to."""

    FULL = "full"
    ABSORBING = "absorbing"  # the down states are never left
    REPAIR = "repair"  # it starts down, and the up states are never left


@dataclass
class SheetContext:
    """A model, with the names that a worksheet may use for its quantities and states."""

    model: ReliabilityModel
    form: ChainForm = ChainForm.FULL
    relatives: tuple[Quantity, ...] = ()  # the members of families that the sheet names, such as B₁₀
    numbering: tuple[str, ...] | None = None  # the sheet's names of the states, if they are not the model's
    # Copies for other forms and numberings share their work through these.
    _results: dict[tuple[Quantity, bool, ChainForm], ExpectedResult] = field(default_factory=dict)
    _chains: dict[ChainForm, ChainModel | None] = field(default_factory=dict)

    def with_model(self, model: ReliabilityModel) -> "SheetContext":
        return SheetContext(model, self.form, self.relatives, self.numbering)

    def in_form(self, form: ChainForm) -> "SheetContext":
        if form == self.form:
            return self
        other = replace(self, form=form)
        vars(other).update(domain=self.domain, entries=self.entries)
        return other

    @property
    def chain(self) -> ChainModel | None:
        return self.chain_in(self.form)

    def chain_in(self, form: ChainForm) -> ChainModel | None:
        if form not in self._chains:
            self._chains[form] = as_chain(self.model, _MOST_STATES) if form == ChainForm.FULL else self._altered(form)
        return self._chains[form]

    def _altered(self, form: ChainForm) -> ChainModel | None:
        model = self.chain_in(ChainForm.FULL)
        if model is None or not (chain := model.solver.chain).failed or not any(chain.rates[i] for i in chain.down):
            return None
        if form == ChainForm.ABSORBING:
            return with_chain(model, chain.without_exits(chain.down))
        entered = {j for i in chain.up for j in chain.rates[i] if j in chain.down}
        if len(entered) != 1:
            return None
        return with_chain(model, replace(chain.without_exits(chain.up), initial={entered.pop(): sympy.S.One}))

    @property
    def states(self) -> tuple[str, ...]:
        model = self.chain_in(ChainForm.FULL)
        return (self.numbering or model.solver.chain.states) if model else ()

    @cached_property
    def entries(self) -> dict[Label, tuple[Quantity, int]]:
        """The quantity and the index that each name stands for."""
        named = (x for x in (*catalogue.ALL, *self.relatives) if x.customary and self.model.offers(x))
        found = {label_for(quantity): (quantity, 0) for quantity in named}
        for index, state in enumerate(self.states):
            found[state_label(state)] = PROBABILITIES, index
            found[state_label(state, steady=True)] = STEADY_STATE, index
        return found | ({AREA: (MTTF, 0)} if self.model.offers(MTTF) else {})

    def scope(self) -> Scope:
        scope = Scope.of([*self.model.parameters.known, S])
        scope.time_unit = self.model.time_unit
        for name, (quantity, _) in self.entries.items():
            stem, state = name.parts[:2]
            spellings = quantity.customary or (f"{stem}_{{{state}}}", f"{stem.lower()}_{{{state}}}")
            for index, spelling in enumerate(spellings if name != AREA else ()):
                if name_of(spelling).stem + name_of(spelling).accent not in _AMBIGUOUS or is_state(name):
                    scope.offer(spelling, name, suggested=not index)
        return scope

    def steady(self, name: Label) -> Label | None:
        """The name of the limit of a function."""
        if name not in self.entries:
            return None
        quantity, index = self.entries[name]
        if quantity == PROBABILITIES and self.form != ChainForm.FULL:
            return None
        limit = catalogue.long_run(quantity), index
        return next((x for x, entry in self.entries.items() if entry == limit), None)

    def final_value(self, name: Label) -> sympy.Expr | None:
        """R(∞) is 0 and F(∞) is 1 if the mean life is finite."""
        ends = {label_for(RELIABILITY): sympy.S.Zero, label_for(UNRELIABILITY): sympy.S.One}
        if name not in ends or AREA not in self.entries:
            return None
        mean = self.expected(AREA)[0].entries[0]
        values = [value_at(mean, point) for point in self.domain.points.first(2)]
        return ends[name] if values and all(x is not None and not is_infinite(x) for x in values) else None

    def expected(self, name: Label) -> tuple[ExpectedResult, int]:
        """`name` may have a star."""
        quantity, index = self.entries[name.but(mark="")]
        key = quantity, name.parts[2] == "*", self.form if quantity == PROBABILITIES else ChainForm.FULL
        model = self.chain_in(key[2]) if quantity in (PROBABILITIES, STEADY_STATE) else self.model
        assert model is not None
        if key not in self._results:
            self._results[key] = ExpectedResult(model, model.problem(quantity, Question(laplace=key[1])))
        return self._results[key], index

    def meaning(self, mention: Mention, *, at_values: bool) -> Meaning:
        expected, index = self.expected(mention.name)
        body = (expected.entries_at_values if at_values else expected.entries)[index]
        variable = expected.problem.variable
        if variable is None and mention.argument not in (None, T):  # R(p), where nothing depends on time
            if len(shares := expected.domain.shares) != 1:
                return Meaning(body)
            variable = next(iter(shares))
        return Meaning(body, variable or (T if mention.name.parts[3] else None))

    @cached_property
    def domain(self) -> ComparisonDomain:
        if self.model.kind is ModelKind.LIFETIME:  # its R(t) may hold only within a range of times
            return ExpectedResult(self.model, self.model.problem(RELIABILITY, Question())).domain
        return ComparisonDomain.general(self.model.parameters)

    @cached_property
    def times(self) -> tuple[sympy.Expr, ...]:
        """From well before the fastest change to well after the slowest, at the values."""
        values, found = self.model.parameters.completed, []
        for model, quantity in ((self.model, RELIABILITY), (self.chain_in(ChainForm.FULL), PROBABILITIES)):
            if model is None:
                continue
            try:
                problem = model.problem(quantity, Question())
                found += [problem.typical_time(values, early=early) for early in (True, False)]
            except (InputError, OutOfReachError):
                continue
        first, last = min(found, default=sympy.S.One) / 20, max(found, default=sympy.S.One) * 8
        with ctx.workprec(64):
            start, ratio = arb(rational(first)), arb(rational(last / first))
            return tuple(round_time(start * ratio ** (k / (_TIMES - 1))) for k in range(_TIMES))
