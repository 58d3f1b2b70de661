"""What structure one chain has, and which formula that gives for each quantity."""

from functools import cached_property, partial

from symrel.models.markov.chain import Chain
from symrel.models.markov.structure import independent, removal
from symrel.models.markov.structure.closed import ClosedForm
from symrel.models.markov.structure.products import Product, parallel_product, series_product, whole_product
from symrel.quantities.availability import STEADY_AVAILABILITY, STEADY_UNAVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import MTTF

# Up to here a chain is solved as it stands, and its derivation shows every equation.
MOST_PLAIN_STATES = 12
_FEWEST_IN_PARALLEL = 3
_MOST_IN_PARALLEL = 12


class ChainStructure:
    """The independent components of a chain, and the formulas that follow from its graph."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain

    @cached_property
    def whole(self) -> Product | None:
        return whole_product(self._chain)

    @cached_property
    def series(self) -> Product | None:
        return series_product(self._chain)

    @cached_property
    def parallel(self) -> Product | None:
        return None if self._chain.may_never_fail else parallel_product(self._chain)

    def from_components(self, quantity: Quantity, *, last_resort: bool = False) -> ClosedForm | None:
        """A formula from the components, where it reads better than that of the whole chain or is the last resort."""
        if quantity == MTTF:
            return self._in_parallel(last_resort)
        if quantity in independent.IN_SERIES:
            return self._in_series(quantity, last_resort)
        if quantity in independent.OF_THE_WHOLE:
            return self._of_the_whole(quantity, last_resort)
        return None

    def _in_parallel(self, last_resort: bool) -> ClosedForm | None:
        product = self.parallel if self._chain.symbols else None
        fewest = 2 if last_resort else _FEWEST_IN_PARALLEL
        if product and fewest <= len(product.components) <= _MOST_IN_PARALLEL:
            return ClosedForm("parallel", partial(independent.parallel_mean, product), product)
        return None

    def _in_series(self, quantity: Quantity, last_resort: bool) -> ClosedForm | None:
        if not (product := self.series):
            return None
        # Roots of several components would otherwise be mixed in one polynomial.
        repaired = [x for x in product.components if len(x.classes(x.working)) < len(x.working)]
        if last_resort or len(repaired) > 1 or len(self._chain.working) > MOST_PLAIN_STATES:
            return ClosedForm("series", partial(independent.in_series, product, quantity), product)
        return None

    def _of_the_whole(self, quantity: Quantity, last_resort: bool) -> ClosedForm | None:
        chain = self._chain
        is_formula = quantity.timed or chain.symbols
        if is_formula and (last_resort or len(chain.states) > MOST_PLAIN_STATES) and (product := self.whole):
            return ClosedForm("independent", partial(independent.of_the_whole, product, chain, quantity), product)
        return None

    def in_parts(self, quantity: Quantity) -> ClosedForm | None:
        """A formula in named parts, from removing one state at a time."""
        chain = self._chain
        if not chain.symbols:
            return None
        if quantity == MTTF and 0 < len(chain.working) <= removal.MOST_STATES and not chain.may_never_fail:
            return ClosedForm(removal.kind_of(chain), lambda naming, _: [removal.mean_life(chain, naming)])
        if quantity in (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY) and len(chain.final_classes) == 1:
            counted = chain.down if quantity.of_failure else chain.up
            return ClosedForm("weights", lambda naming, _: [removal.long_run_share(chain, counted, naming)])
        return None
