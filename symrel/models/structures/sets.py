"""The minimal cuts and the minimal paths as a problem, and their cross-checks."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import arb, ctx

from symrel.algebra.names import Values
from symrel.core.checks import Comparison, CrossCheckReport
from symrel.core.problem import Sets, WithoutFormula
from symrel.errors import OutOfReachError
from symrel.messages import say
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.families import Family
from symrel.models.structures.logic import simulate
from symrel.models.structures.structure import Structure
from symrel.models.structures.table import MOST_COMPONENTS, TruthTable
from symrel.quantities.structure import PATHS

_MOST_TRIALS = 20_000
_SAMPLE = 12


@dataclass(kw_only=True)
class MinimalSets(WithoutFormula, StructureProblem):
    """A family of minimal sets of components."""

    def __post_init__(self) -> None:
        self.shape = "sets"

    @abstractmethod
    def family_of(self, structure: Structure) -> Family: ...

    def family(self) -> Family:
        return self.family_of(self.structure)

    def sets(self, values: Values) -> Sets:
        family = self.family()
        members = None if self.question.count else family.members()
        convention = [] if self.structure.coherent else [say(f"structure.convention.{self.quantity.name}")]
        return Sets(members, family.count, self._cross_check(members), notes=[*convention, *self.notes])

    def _cross_check(self, members: Sequence[tuple[str, ...]] | None) -> CrossCheckReport:
        family, checks = self.family(), CrossCheckReport()

        def record(method: str, found: int, wanted: int, same: bool = True) -> None:
            with ctx.workprec(64):
                error = (abs(arb(found - wanted)) / max(wanted, 1)).mid()
                checks.comparisons.append(Comparison(method, {}, arb(found), error, same and found == wanted))

        if len(self.structure.names) <= MOST_COMPONENTS:
            listed = TruthTable(self.structure).sets(paths=self.quantity == PATHS)
            record("truth-table", len(listed), family.count, members is None or set(listed) == set(members))
        else:
            with suppress(OutOfReachError):
                other = self.family_of(self.structure.unsplit)
                by_size = dict.fromkeys(self.structure.names, 3)
                same = other.total(by_size) == family.total(by_size) and (members is None or other.members() == members)
                record("second-diagram", other.count, family.count, same)
        trials = sum((size + 1) * count for size, count in family.sizes.items())
        tried = (
            family.members()
            if trials <= _MOST_TRIALS
            else family.sample(max(1, min(_SAMPLE, _MOST_TRIALS // max(family.sizes))))
        )
        record("trial", self._confirmed(tried), len(tried))
        return checks

    def _confirmed(self, sets: Sequence[tuple[str, ...]]) -> int:
        """How many of the sets, put through the gates, do what they should, and cease to without any one member."""
        trials = 0
        chosen: dict[str, int] = defaultdict(int)
        for members in sets:
            for place, name in enumerate(members, 1):
                chosen[name] |= ((1 << len(members) + 1) - 1 ^ 1 << place) << trials
            trials += len(members) + 1
        flip = (1 << trials) - 1 if self.quantity == PATHS else 0
        outcomes = flip ^ simulate(self.structure.top, {x: chosen[x] ^ flip for x in self.structure.names}, trials)
        right = 0
        for members in sets:
            outcomes, own = divmod(outcomes, 1 << len(members) + 1)
            if own == 1:
                right += 1
        return right


class MinimalCuts(MinimalSets):
    def family_of(self, structure: Structure) -> Family:
        return structure.cuts


class MinimalPaths(MinimalSets):
    def family_of(self, structure: Structure) -> Family:
        return structure.paths
