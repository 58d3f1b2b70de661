"""Exact reliability mathematics. The names in `__all__` are the whole public API; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrel.errors import CrossCheckError, InputError, OutOfReachError, SymrelError

if TYPE_CHECKING:
    from symrel.api.consecutive import Consecutive, Grid, pkn, pkn_sequence
    from symrel.api.derivation import Derivation
    from symrel.api.finding import TargetValue
    from symrel.api.lifetime import Lifetime
    from symrel.api.loading import load
    from symrel.api.models import MarkovChain, Model
    from symrel.api.result import Check, CrossCheck, Result
    from symrel.api.system import System
    from symrel.api.table import Table
    from symrel.api.verdict import SheetVerdict, Verdict

__all__ = [
    "Check",
    "Consecutive",
    "CrossCheck",
    "CrossCheckError",
    "Derivation",
    "Grid",
    "InputError",
    "Lifetime",
    "MarkovChain",
    "Model",
    "OutOfReachError",
    "Result",
    "SheetVerdict",
    "SymrelError",
    "System",
    "Table",
    "TargetValue",
    "Verdict",
    "load",
    "pkn",
    "pkn_sequence",
]

# Imported on first use, so that `symrel --help` does not wait for sympy.
_HOMES = {
    "Check": "result",
    "Consecutive": "consecutive",
    "CrossCheck": "result",
    "Derivation": "derivation",
    "Grid": "consecutive",
    "Lifetime": "lifetime",
    "MarkovChain": "models",
    "Model": "models",
    "Result": "result",
    "SheetVerdict": "verdict",
    "System": "system",
    "Table": "table",
    "TargetValue": "finding",
    "Verdict": "verdict",
    "load": "loading",
    "pkn": "consecutive",
    "pkn_sequence": "consecutive",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symrel' has no attribute {name!r}")
    from symrel.api.public import exported
    from symrel.api.settings import default_settings

    with default_settings():  # modules compute their constants as they are imported
        found = getattr(import_module(f"symrel.api.{_HOMES[name]}"), name)
    return globals().setdefault(name, found if isinstance(found, type) else exported(found))


def __dir__() -> list[str]:
    return list(__all__)
