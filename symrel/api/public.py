"""What every public call does: check its arguments, use default settings, and record how its result was made."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, Self

from symrel.api.arguments import checked
from symrel.api.settings import default_settings
from symrel.files import inputs

_DISPLAYS = ("__float__", "__repr__", "__str__", "_repr_html_", "_repr_latex_", "_repr_markdown_")


@dataclass(frozen=True)
class Call:
    """A call of a class, of a function, or of a method by its name."""

    target: Any
    args: tuple[Any, ...]
    kwargs: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class CallHistory:
    """How an object was made: one call makes a model, and each further one is a method of what came before."""

    calls: tuple[Call, ...] = ()
    inputs: tuple[Path, ...] = ()  # the files that the model was read from


class Public:
    """The base of the exported classes that compute. Each public method of a subclass gets the module's treatment.

    Such an object never changes. It is pickled as its history, since solvers and their caches do not pickle.
    """

    _history = CallHistory()

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith("symrel."):  # a user's own methods are left alone
            return
        for name, member in list(vars(cls).items()):
            if name.startswith("_") and name not in _DISPLAYS:
                continue
            if isinstance(member, cached_property):
                member.func = _method(member.func)
            elif isinstance(member, property) and member.fget:
                setattr(cls, name, property(_method(member.fget)))
            elif inspect.isfunction(member):
                setattr(cls, name, _method(member))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        added = {
            name: x for name, x in vars(self).items() if not name.startswith("_") and not hasattr(type(self), name)
        }
        return _remade, (type(self), self._history), added


def _remade(kind: type[Public], history: CallHistory) -> Public:
    first, *others = history.calls
    with warnings.catch_warnings(action="ignore"), default_settings():  # it warned when it was first made
        made = first.target(*first.args, **first.kwargs)
        for call in others:
            made = getattr(made, call.target)(*call.args, **call.kwargs)
    remade = object.__new__(kind)
    vars(remade).update(vars(made), _history=history)
    return remade


def _method(method: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(method)

    @wraps(method)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        args, kwargs = checked(method.__name__, signature, args, kwargs)
        history = args[0]._history
        with default_settings(), inputs.recording(history.inputs):
            made = method(*args, **kwargs)
        if isinstance(made, Public):
            made._history = replace(history, calls=(*history.calls, Call(method.__name__, args[1:], kwargs)))
        return made

    return wrapper


def constructor(kind: type[Public]) -> Callable[..., None]:
    """The `__init__` of a class that users call themselves, which starts a history."""
    initialise = kind.__init__
    signature = inspect.signature(initialise)

    @wraps(initialise)
    def wrapper(*args: Any, **kwargs: Any) -> None:
        args, kwargs = checked(kind.__name__, signature, args, kwargs)
        with default_settings():
            initialise(*args, **kwargs)
        args[0]._history = CallHistory((Call(kind, args[1:], kwargs),))

    return wrapper


def exported(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function as the package offers it."""
    signature = inspect.signature(function)

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        args, kwargs = checked(function.__name__, signature, args, kwargs)
        with default_settings():
            return function(*args, **kwargs)

    wrapper.__module__ = "symrel"  # where pickle finds it
    return wrapper
