"""What structure one chain has, and which formula that gives for each quantity."""

from functools import cached_property, partial

from symrel.models.markov.chain import Chain
from symrel.models.markov.structure import independent, removal
from symrel.models.markov.structure.closed import ClosedForm
from symrel.models.markov.structure.products import Product, parallel_product, series_product, whole_product
from symrel.quantities.availability import STEADY_AVAILABILITY, STEADY_UNAVAILABILITY
from symrel.quantities.lifetime import MTTF

# Up to here a chain is solved as it stands, and its derivation shows every equation.
MOST_PLAIN_STATES = 12
_FEWEST_IN_PARALLEL = 3
_MOST_IN_PARALLEL = 12


class ChainStructure:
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

    def from_components(self, name: str, *, last_resort: bool = False) -> ClosedForm | None:
        """Where that reads better than the solution of the whole chain or, as a last resort, wherever there is one."""
        chain = self._chain
        if name == MTTF and chain.symbols and (product := self.parallel):
            if (2 if last_resort else _FEWEST_IN_PARALLEL) <= len(product.components) <= _MOST_IN_PARALLEL:
                return ClosedForm("parallel", partial(independent.parallel_mean, product), product)
        elif name in independent.IN_SERIES and (product := self.series):
            # Roots of several components would otherwise be mixed in one polynomial.
            repaired = [x for x in product.components if len(x.classes(x.working)) < len(x.working)]
            if last_resort or len(repaired) > 1 or len(chain.working) > MOST_PLAIN_STATES:
                return ClosedForm("series", partial(independent.in_series, product, name), product)
        elif name in independent.IN_TIME or (name in independent.IN_THE_LONG_RUN and chain.symbols):
            product = self.whole if last_resort or len(chain.states) > MOST_PLAIN_STATES else None
            if product:
                return ClosedForm("independent", partial(independent.of_the_whole, product, chain, name), product)
        return None

    def in_parts(self, name: str) -> ClosedForm | None:
        chain = self._chain
        if not chain.symbols:
            return None
        if name == MTTF and 0 < len(chain.working) <= removal.MOST_STATES and not chain.may_never_fail:
            return ClosedForm(removal.kind_of(chain), lambda naming, _: [removal.mean_life(chain, naming)])
        if name in (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY) and len(chain.final_classes) == 1:
            counted = chain.up if name == STEADY_AVAILABILITY else chain.down
            return ClosedForm("weights", lambda naming, _: [removal.long_run_share(chain, counted, naming)])
        return None
