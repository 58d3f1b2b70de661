"""A system of independent components, given by its failure logic.

>>> from fractions import Fraction
>>> from symrel.models.structures.logic import all_of, any_of
>>> bridge = Structure(any_of(map(all_of, ["AB", "DE", "ACE", "BCD"])), "ABCDE")
>>> bridge.chances(dict.fromkeys("ABCDE", Chances(Fraction(9, 10), Fraction(1, 10))))
Chances(works=Fraction(12231, 12500), fails=Fraction(269, 12500))
>>> bridge.paths.members()
[('A', 'D'), ('B', 'E'), ('A', 'C', 'E'), ('B', 'C', 'D')]
>>> bridge.reduction.on
'C'
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpz_poly

from symrel.errors import OutOfReachError
from symrel.models.structures.bdd_modules import BddModule
from symrel.models.structures.diagrams import Hint
from symrel.models.structures.elimination import Elimination
from symrel.models.structures.families import Family
from symrel.models.structures.logic import Logic, bottom_up, events_of
from symrel.models.structures.modules import Module, modules_of
from symrel.models.structures.reduction import Part, reduced
from symrel.models.structures.votes import KOutOfNModule, binomials
from symrel.probabilities import Chances

# The chances of each component. Identical components are much quicker if they share one object.
Pairs: TypeAlias = Mapping[str, Chances]

_MOST_POLYNOMIAL_WORK = 5 * 10**10  # bits of coefficients
_HIGHEST_DEGREE = 5000


class Structure:
    """The failure logic of a system, and what follows from it.

    Nothing is computed until it is asked for, and nothing twice.

    `names` orders the components in results, and `hint` in a decision diagram, if a good order is known.
    """

    def __init__(self, top: Logic, names: Iterable[str] | None = None, hint: Hint | None = None) -> None:
        self.top, self._hint = top, hint
        self.names = tuple(events_of(top) if names is None else names)

    @cached_property
    def root(self) -> Module:
        return modules_of(self.top, self._hint)

    @cached_property
    def modules(self) -> list[Module]:
        """Each after its parts."""
        return list(bottom_up(self.root, lambda module: () if isinstance(module, str) else module.parts))

    @cached_property
    def size(self) -> int:
        """About how many steps one evaluation takes."""
        return sum(module.size for module in self.modules if not isinstance(module, str))

    @cached_property
    def coherent(self) -> bool:
        """Whether the system works when all its components do, fails when all do, and is never mended by a failure."""
        return not isinstance(self.root, BddModule) or (self.root.size > 0 and self.root.monotone)

    def _chances(self, pairs: Pairs) -> dict[Module, Chances]:
        found: dict[Module, Chances] = {}
        alike: dict[object, Chances] = {}
        for module in self.modules:
            if isinstance(module, str):
                found[module] = pairs[module]
                continue
            below = [found[part] for part in module.parts]
            key = (module.least, *map(id, below)) if isinstance(module, KOutOfNModule) else module
            found[module] = alike[key] = alike.get(key) or module.chances(below)
        return found

    def chances(self, pairs: Pairs) -> Chances:
        """The probabilities that the system works and that it has failed. Neither is found by subtraction."""
        return self._chances(pairs)[self.root]

    def slopes(self, pairs: Pairs) -> dict[str, Any]:
        """∂Q/∂qᵢ for every component. The numbers need subtraction too."""
        return self._chained(pairs, lambda module, below: module.slopes(below))

    def covers(self, pairs: Pairs) -> dict[str, Any]:
        """For every component, the probability that the rest of some minimal cut through it has failed."""
        return self._chained(pairs, lambda module, below: module.covers(below))

    def _chained(self, pairs: Pairs, within: Callable[[Any, list[Chances]], Sequence[Any]]) -> dict[str, Any]:
        """The product, from the top down to each component, of a part's measure within its module."""
        chances = self._chances(pairs)
        found: dict[Module, Any] = {self.root: 1}
        for module in reversed(self.modules):
            if not isinstance(module, str):
                measures = within(module, [chances[part] for part in module.parts])
                found |= {part: found[module] * x for part, x in zip(module.parts, measures, strict=True)}
        return {name: found.get(name, 0) for name in self.names}

    @cached_property
    def cuts(self) -> Family:
        """The smallest sets whose failure fails the system, while all other components work."""
        return Family(self.modules, self.names, paths=False)

    @cached_property
    def paths(self) -> Family:
        """The smallest sets whose working keeps the system working, while all other components have failed."""
        return Family(self.modules, self.names, paths=True)

    @cached_property
    def polynomial(self) -> fmpz_poly:
        """The probability that the system works when each component does with probability p."""
        work = sum(module.size for module in self.modules if isinstance(module, BddModule)) * len(self.names) ** 2
        if work > _MOST_POLYNOMIAL_WORK or len(self.names) > _HIGHEST_DEGREE:
            raise OutOfReachError(
                "The reliability polynomial, and the signature that follows from it, are too large to compute. "
                "Ask for the probability of failure itself."
            )
        return fmpz_poly(self.chances(dict.fromkeys(self.names, Chances(fmpz_poly([0, 1]), fmpz_poly([1, -1])))).works)

    @cached_property
    def survivals(self) -> list[tuple[int, int]]:
        """For 0, 1, …, n failures: in how many ways they leave the system working, and out of how many."""
        coefficients = self.polynomial.coeffs()
        reverse = fmpz_poly([0] * (len(self.names) + 1 - len(coefficients)) + coefficients[::-1])
        counts = reverse(fmpz_poly([1, 1]))
        return [(int(counts[k]), ways) for k, ways in enumerate(binomials(len(self.names)))]

    @cached_property
    def reduction(self) -> Part:
        """The system as nested series, parallel and k-out-of-n parts, with pivots. Raises `TooLargeError`."""
        return reduced(self.modules, self.names)

    @cached_property
    def elimination(self) -> Elimination:
        """For cross-checks: a solver with no decision diagram."""
        return Elimination(self.top)

    @cached_property
    def unsplit(self) -> "Structure":
        """For cross-checks: the gates as they were written, in a single diagram."""
        other = Structure(self.top, self.names)
        events = {name: name for name in events_of(self.top)}
        # The order that served the modules keeps the diagram small. No order can change its function.
        served = [x for x in bottom_up(self.root, _parts_in_order) if isinstance(x, str)]
        work = 2 * sum(x.diagram.work for x in self.modules if isinstance(x, BddModule))
        hint = Hint(list(dict.fromkeys([*served, *events])), max(work, self._hint.work if self._hint else 0))
        other.root = BddModule(self.top, events, hint)
        return other


def _parts_in_order(module: Module) -> Sequence[Module]:
    if isinstance(module, str):
        return ()
    return module.by_variable(module.parts) if isinstance(module, BddModule) else module.parts
