"""What one server offers, and the form of its replies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

Reply: TypeAlias = dict[str, Any]
Refusal: TypeAlias = Literal["input", "out-of-reach", "time", "memory", "size", "busy", "fault"]


@dataclass(frozen=True)
class Site:
    """What the command line named. A request can choose among these, and add nothing."""

    models: Mapping[str, str] = field(default_factory=dict)  # the text of each, by its name
    exam: Path | None = None


def refusal(kind: Refusal, message: str = "", line: int | None = None) -> Reply:
    """The page says the kind in its own language, before the message."""
    return {"error": {"kind": kind, "message": message, "line": line}}
