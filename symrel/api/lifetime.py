"""One lifetime law."""

from collections.abc import Mapping
from typing import Any

from symrel.algebra.vocabulary import Vocabulary
from symrel.api.models import Model, symbols_in
from symrel.core.model import caption
from symrel.models.lifetimes.model import LifetimeModel


class Lifetime(Model):
    """A law of the time to failure. The arguments are the keys of a model file; give exactly one of the first four.

    >>> Lifetime("weibull(shape=alpha, rate=lambda)").mttf().expr
    gamma(1 + 1/alpha)/lambda
    >>> Lifetime(hazard="k*t").reliability().expr
    exp(-k*t**2/2)
    """

    def __init__(
        self,
        life: str | None = None,
        *,
        hazard: Any = None,
        reliability: Any = None,
        density: Any = None,
        values: Mapping[Any, Any] | None = None,
        title: str = "",
        time_unit: str = "",
        description: str = "",
        describe: Mapping[Any, str] | None = None,
    ) -> None:
        self._model = LifetimeModel.build(
            caption(title, "title"),
            caption(time_unit, "time_unit"),
            {} if values is None else values,
            Vocabulary(symbols_in([hazard, reliability, density, values])),
            life=life,
            hazard=hazard,
            reliability=reliability,
            density=density,
        ).described(description, describe)
