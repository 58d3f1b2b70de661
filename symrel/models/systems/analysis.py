"""What the quantities of one sized design share: its structure function, its laws and its chains."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import TypeVar

import sympy
from flint import acb

from symrel.algebra.digits import Number
from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.errors import InputError, OutOfReachError
from symrel.models.lifetimes.assembly import OneLaw, SystemLifetime
from symrel.models.lifetimes.composite import Composite
from symrel.models.lifetimes.series import MOST_WRITTEN, InSeries
from symrel.models.lifetimes.survival import Survival
from symrel.models.markov.building import MOST_STATES
from symrel.models.structures.formulas import probability_formula
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.structure import Pairs, Structure
from symrel.models.systems.blocks import depth
from symrel.models.systems.chains import SystemChain, build
from symrel.models.systems.common_causes import with_causes_as_components
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.gates import structure_of
from symrel.models.systems.lumping import lumps
from symrel.models.systems.sampling import confirm_kinds, confirm_modules, confirm_stages, confirm_structure, sample_of
from symrel.models.systems.splitting import joined, stages_of, with_modules
from symrel.models.systems.standby import with_summed_lives
from symrel.models.systems.states import Rules, too_many_states
from symrel.models.systems.tested import has_hidden_failures, safety_function
from symrel.models.systems.units import LawUnit, MarkovUnit, ModuleUnit, law_of, unit_of
from symrel.probabilities import Chances
from symrel.runtime.progress import tracked

Item = TypeVar("Item")

# Up to this size one chain serves every quantity. Beyond it, the life of the system gets the shorter one.
_MOST_STATES_SHARED = 20
_MOST_STATES_READ = 12
_MOST_STATES_UNSPLIT, _MOST_STAGES_UNSPLIT = 5000, 200
_MOST_STATES_OF_A_STAGE = 60
_MOST_JOINED = 40
_MOST_EXACT_UNITS = 200
_DEEPEST_IN_A_CHAIN = 100


class Analysis:
    """The solvers of one sized design. Each is built when it is first needed, and tested on a sample of states."""

    def __init__(self, design: SystemDesign) -> None:
        self.stated = design  # before its common causes become components
        self.design = with_causes_as_components(design)
        self._whole: SystemChain | None = None
        self._larger_than = 0

    @cached_property
    def structure(self) -> Structure:
        structure = structure_of(self.design)
        confirm_structure(replace(self.design, common_causes=()), structure.top)
        # With proof tests the common causes are not yet components, and the safety function adds them.
        return safety_function(self.design).structure if has_hidden_failures(self.design) else structure

    @cached_property
    def kinds(self) -> list[Component]:
        """One component for each behaviour."""
        first: dict[Component, Component] = {}
        for component in self.design.components:
            first.setdefault(component.behaviour, component)
        return list(first.values())

    @cached_property
    def units(self) -> list[LawUnit]:
        """A single unit of each kind."""
        units = [unit_of(replace(kind.behaviour, name=kind.name)) for kind in tracked("components", self.kinds)]
        for unit in sample_of([unit for unit in units if isinstance(unit, MarkovUnit)]):
            unit.chain.confirmed()
        return units

    @cached_property
    def kind_of(self) -> Mapping[str, int]:
        """The place in `kinds` of each unit."""
        place = {kind.behaviour: k for k, kind in enumerate(self.kinds)}
        places = {component.name: place[component.behaviour] for component in self.design.components}
        found = {copy: places[name] for name, copies in self.design.copies.items() for copy in copies}
        confirm_kinds(self.design, lambda unit: self.kinds[found[unit]], law_of)
        return found

    @cached_property
    def failure_rates(self) -> Mapping[str, sympy.Expr | None]:
        """The failures of each unit per time up: its constant rate, or 1/mean for a life that repair renews."""
        return self.per_unit([unit.failure_rate for unit in self.units])

    @cached_property
    def renews(self) -> bool:
        """Whether a unit that ages is repaired, so that only the long run is solved."""
        return any(c.life is not None and c.repair is not None for c in self.design.components)

    def per_unit(self, items: Sequence[Item]) -> dict[str, Item]:
        """Hand each unit the item of its kind."""
        return {name: items[kind] for name, kind in self.kind_of.items()}

    def pairs(self, point: Values, *, steady: bool) -> Callable[[], Pairs] | None:
        """Gives each unit's two chances at the current precision. None while a parameter has no number."""
        numbers = [pair for unit in self.units if (pair := unit.numbers(point, steady=steady)) is not None]
        if len(numbers) < len(self.units):
            return None
        exact = len(self.kind_of) <= _MOST_EXACT_UNITS

        def enclosed(pair: Sequence[Number]) -> Chances:
            return Chances(*(number.enclosure() if exact else acb(number.enclosure()) for number in pair))

        return lambda: self.per_unit([enclosed(pair) for pair in numbers])

    @cached_property
    def convolved(self) -> "Analysis | None":
        """The same system with each standby block as one unit, where lives that age wait in cold standby."""
        design = with_summed_lives(self.design)
        return None if design is None else Analysis(design)

    @cached_property
    def survival(self) -> SystemLifetime:
        """R(t) of units that have lives and no repair, and are independent or wait in cold standby."""
        if self.convolved:
            return self.convolved.survival
        laws = [law_of(kind) for kind in self.kinds]
        if len(self.kind_of) == 1 and self.kinds[0].life is not None:
            return OneLaw(laws[0])

        def combine(pairs: Sequence[Chances]) -> Chances:
            return self.structure.chances(self.per_unit(pairs))

        def recombine(pairs: Sequence[Chances]) -> Chances:
            return independent_chances(self.structure, self.per_unit(pairs))

        def written(_: Naming, failure: bool = False) -> sympy.Expr:
            chances = self.per_unit([Chances(law.reliability, law.unreliability) for law in laws])
            return probability_formula(self.structure.reduction, chances, failure)

        return SystemLifetime(
            laws, combine, recombine, written, lambda naming: written(naming, True), 4 * self.structure.size
        )

    @cached_property
    def rules(self) -> Rules:
        for aged in (component for component in self.design.components if component.life is not None):
            raise InputError(
                f"this needs a Markov chain, and the life of {aged.name} depends on age. "
                "Give it a constant failure rate."
            )
        if max(map(depth, self.design.blocks)) > _DEEPEST_IN_A_CHAIN:
            raise OutOfReachError(
                f"This needs a Markov chain, and none is built for blocks nested over {_DEEPEST_IN_A_CHAIN} deep. "
                "Write a series within a series as one, or solve the parts one by one."
            )
        return Rules(self.design, lumps(self.design))

    @cached_property
    def _fewest_states(self) -> int:
        """Without spares, loads or stops, any set of kinds can be the ones that have lost a unit."""
        if self.design.stops_while_down or self.design.dependence not in (None, "crews"):
            return 1
        return 1 << sum(bool(kind.failure) for kind in self.kinds)

    def whole_within(self, most: int) -> SystemChain | None:
        """The whole chain, if it has at most so many states."""
        if self._whole is None and self._larger_than < most and self._fewest_states <= most:
            try:
                self._whole = build(self.rules, most=most).confirmed()
            except OutOfReachError:
                self._larger_than = most
        return self._whole if self._whole and len(self._whole.states) <= most else None

    @property
    def whole(self) -> SystemChain:
        if (chain := self.whole_within(MOST_STATES)) is None:
            raise too_many_states()
        return chain

    @cached_property
    def _stages(self) -> Mapping[SystemDesign, SystemChain | None]:
        """The independent blocks in series, if there are several, each with its chain unless that is long."""
        # Without repair or dependence, a chain is asked for only where it is known to be short.
        if not (self.design.repaired or self.design.dependence) or len(stages := stages_of(self.design)) == 1:
            return {}
        chains: dict[SystemDesign, SystemChain | None] = dict.fromkeys(stages)
        for stage in tracked("blocks", stages):
            rules = Analysis(stage).rules
            with suppress(OutOfReachError):
                chains[stage] = build(rules, stopped=True, most=_MOST_STATES_OF_A_STAGE)
        return chains

    @cached_property
    def in_stages(self) -> InSeries | None:
        """R(t) as a product over independent blocks in series, where their chains would multiply into a large one."""
        if not (stages := list(self._stages)):
            return None
        copies: dict[object, list[SystemChain]] = {}
        for lumped in self._stages.values():
            if lumped is None:  # long blocks are slow to integrate and to check; the solvers for large chains do better
                return None
            key = tuple(tuple(row.items()) for row in lumped.chain.rates), tuple(lumped.chain.initial.items())
            copies.setdefault(key, []).append(lumped)
        states = prod(len(x.states) for alike in copies.values() for x in alike)
        if states <= _MOST_STATES_UNSPLIT and len(stages) <= _MOST_STAGES_UNSPLIT:
            return None
        confirm_stages(self.design, stages)
        copies = self._with_exponentials_joined(copies)
        for alike in sample_of(list(copies.values())):
            alike[-1].confirmed()
        from symrel.models.markov.lifetime import ChainSurvival  # few systems should pay for importing this

        parts: dict[Survival, int] = {ChainSurvival(alike[0].solver): len(alike) for alike in copies.values()}
        return InSeries(parts, sum(len(alike[0].states) for alike in copies.values()))

    def _with_exponentials_joined(self, copies: dict[object, list[SystemChain]]) -> dict[object, list[SystemChain]]:
        """Stages with one working state are together one such stage, which costs far less to integrate."""
        simple = {key for key, alike in copies.items() if len(alike) == len(alike[0].states) == 1}
        if len(simple) <= MOST_WRITTEN:
            return copies
        stages = [copies[key][0].rules.design for key in copies if key in simple]
        kept = {key: alike for key, alike in copies.items() if key not in simple}
        for k in range(0, len(stages), _MOST_JOINED):
            stage = joined(self.design, stages[k : k + _MOST_JOINED])
            kept[stage] = [build(Analysis(stage).rules, stopped=True).confirmed()]
        return kept

    @cached_property
    def in_modules(self) -> "ModularAnalysis | None":
        """The system with each module of dependent units as one unit, unless its own chain is short enough to read."""
        design = self.design
        if not design.dependence or depth(design.layout) > _DEEPEST_IN_A_CHAIN or not (outer := with_modules(design)):
            return None
        if any(c.life is not None for module in outer.modules.values() for c in module.components):
            return None
        if all(c.life is None for c in design.components) and self.whole_within(_MOST_STATES_READ):
            return None
        confirm_modules(design, outer)
        modular = ModularAnalysis(outer, self)
        try:
            return modular if modular.units else None
        except OutOfReachError:  # a module is long, and the solvers for large chains do better on the whole
            return None

    @cached_property
    def until_failure(self) -> SystemChain:
        if prod(len(x.states) if x else _MOST_STATES_OF_A_STAGE for x in self._stages.values()) > MOST_STATES:
            raise too_many_states()
        return self.whole_within(_MOST_STATES_SHARED) or build(self.rules, stopped=True).confirmed()


class ModularAnalysis(Analysis):
    """The solvers of a system whose modules have become components. Its chain is still that of the unsplit system."""

    def __init__(self, outer: SystemDesign, unsplit: Analysis) -> None:
        super().__init__(outer)
        self._unsplit = unsplit

    @cached_property
    def _fewest_states(self) -> int:
        return prod(len(unit.chain.states) for unit in self.units if isinstance(unit, MarkovUnit))

    def whole_within(self, most: int) -> SystemChain | None:
        return self._unsplit.whole_within(most) if self._fewest_states <= most else None

    @cached_property
    def composite(self) -> Composite | None:
        """R(t) from that of each module, where nothing is repaired and the whole chain would be large."""
        if self.design.repaired or any(kind.life is not None for kind in self.kinds):
            return None
        if self.whole_within(_MOST_STATES_UNSPLIT):
            return None
        sizes = [len(unit.chain.chain.working) for unit in self.units if isinstance(unit, ModuleUnit)]
        if max(sizes) > _MOST_STATES_OF_A_STAGE:
            return None
        from symrel.models.markov.lifetime import ChainSurvival  # few systems should pay for importing this

        structure, per_unit = self.structure, self.per_unit
        return Composite(
            [ChainSurvival(x.solver) if isinstance(x, ModuleUnit) else OneLaw(x.law) for x in self.units],
            lambda pairs: structure.chances(per_unit(pairs)),
            lambda pairs: independent_chances(structure, per_unit(pairs)),
            lambda pairs, failure: probability_formula(structure.reduction, per_unit(pairs), failure),
            sum(sizes) + len(self.units) // 4,
        )
