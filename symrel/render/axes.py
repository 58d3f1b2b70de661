"""Round limits and ticks for an axis."""

import math
from decimal import Decimal


def ticks(low: float, high: float) -> list[Decimal]:
    """
    >>> [str(tick) for tick in ticks(0.03, 0.97)]
    ['0.0', '0.2', '0.4', '0.6', '0.8', '1.0']
    """
    if high - low <= 1e-9 * abs(high):
        low, high = 0.0, high or 1.0
    power = math.floor(math.log10((high - low) / 6))
    steps = (Decimal(factor).scaleb(power).normalize() for factor in (1, 2, 5, 10))
    step = next(step for step in steps if (high - low) / float(step) <= 6.001)
    first, last = math.floor(low / float(step) + 1e-6), math.ceil(high / float(step) - 1e-6)
    return [k * step if step < 1 else Decimal(int(k * step)) for k in range(first, last + 1)]
