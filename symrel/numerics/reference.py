"""What an independent route finds, or why it finds nothing."""

from dataclasses import dataclass

from flint import arb


@dataclass(frozen=True)
class ReferenceValue:
    """What a route found, with its error as the radius. A probability comes with 1 − itself, found directly."""

    value: arb
    complement: arb | None = None


class UndecidedError(Exception):
    """A route cannot resolve the value. `reason` is the key of a message."""

    def __init__(self, reason: str) -> None:
        self.reason = reason
