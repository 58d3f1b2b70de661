"""The arguments of public calls: their types, and copies of them that the caller can no longer change."""

import os
import reprlib
from collections.abc import Callable, ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from copy import copy
from decimal import Decimal
from inspect import Parameter, Signature
from numbers import Integral
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.errors import InputError


class ArgumentError(InputError, TypeError):
    """An argument is missing, unknown, or of the wrong type."""


def _is_text(given: Any) -> bool:
    return isinstance(given, str)


def _is_name(given: Any) -> bool:
    return isinstance(given, str | sympy.Expr)


def _is_whole(given: Any) -> bool:
    return isinstance(given, Integral) and not isinstance(given, bool)


def _is_flag(given: Any) -> bool:
    return given is None or (isinstance(given, int) and given in (0, 1))


def _is_mapping(given: Any) -> bool:
    return isinstance(given, Mapping)


def _is_path(given: Any) -> bool:
    name = os.fspath(given) if isinstance(given, os.PathLike) else given
    return isinstance(name, str) and name != "" and "\0" not in name


_FLAG: tuple[Callable[[Any], bool], str] = (_is_flag, "True or False")  # for every argument of type bool

# An argument has one meaning in every call. Most keys of a model file are checked by their readers.
_KINDS: list[tuple[str, Callable[[Any], bool], str]] = [
    ("convention", _is_text, '"rows" or "columns"'),
    ("decimals digits terms window", _is_whole, "a whole number, such as 3"),
    ("lang", _is_text, '"en" or "fr"'),
    ("log", *_FLAG),
    ("method", _is_text, 'the name of a method, such as "laplace"'),
    ("names small symbol variables", _is_name, 'each name as text or as a Symbol, such as "mu"'),
    ("path", _is_path, "the name of a file, as text or as a Path"),
    ("prefix top", _is_text, "a name, as text"),
    ("quantities quantity", _is_name, 'each quantity by its name, such as "mttf"'),
    ("style", _is_text, '"full", "handout" or "report"'),
    ("values", _is_mapping, 'values by name, as in t=8760 or {"lambda": 1e-3}'),
]
_EXPECTED = {name: (accepts, cure) for names, accepts, cure in _KINDS for name in names.split()}


def checked(
    call: str, signature: Signature, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Copies of the arguments of `call`, once each is known to be of the right type."""
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        raise ArgumentError(f"{call}: {error}. {_usage(call, signature)}") from None
    for name, given in bound.arguments.items():
        parameter = signature.parameters[name]
        expected = _FLAG if parameter.annotation in (bool, "bool") else _EXPECTED.get(name)
        if expected and given is not parameter.default:
            accepts, cure = expected
            for item in given if parameter.kind is Parameter.VAR_POSITIONAL else [given]:
                if not accepts(detached(item)):
                    raise ArgumentError(f"{call}: {name} cannot be {reprlib.repr(item)}. Give {cure}.")
            if accepts is _is_whole:
                given = int(given)
        if isinstance(given, np.float16 | np.float32):
            given = float(str(given))  # the decimal that it shows
        bound.arguments[name] = given if name in ("self", "ax") else detached(given)
    return bound.args, bound.kwargs


def _usage(call: str, signature: Signature) -> str:
    bare = [x.replace(annotation=Parameter.empty) for x in signature.parameters.values() if x.name != "self"]
    usage = f"Call it as {call}{Signature(bare)}."
    if str(signature.return_annotation).strip("'>").endswith("Result"):
        return f"{usage} A time or other values go to the result, as in .value(t=8760)."
    return usage


def detached(given: Any, depth: int = 0) -> Any:
    """A copy that can be read again and pickled, with Python's own scalars in place of numpy's."""
    if type(given) in (str, int, float):  # nearly all the parts of a large chain
        return given
    if depth > 20:
        raise ArgumentError("an argument is nested too deeply, or holds itself. Give plain lists and dictionaries.")
    if isinstance(given, np.integer | np.bool_ | np.str_ | np.float64) and not isinstance(given, np.timedelta64):
        return given.item()
    if isinstance(given, np.ndarray) and (given.ndim == 0 or (given.ndim == 1 and given.dtype.kind in "iuU")):
        return detached(given[()] if given.ndim == 0 else given.tolist(), depth + 1)
    if isinstance(given, mpmath.mpf):  # its text depends on the caller's precision
        return Decimal(mpmath.nstr(given, max(mpmath.mp.dps, mpmath.libmp.prec_to_dps(given.bc))))
    if isinstance(given, Mapping):
        return {detached(key, depth + 1): detached(value, depth + 1) for key, value in given.items()}
    for kind in (tuple, set, frozenset):
        if isinstance(given, kind):
            return kind(detached(item, depth + 1) for item in given)
    if isinstance(given, list | Iterator | KeysView | ValuesView | ItemsView):
        return [detached(item, depth + 1) for item in given]
    if hasattr(given, "shape") and hasattr(given, "copy"):  # a matrix
        return given.copy()
    return copy(given) if isinstance(given, Iterable) else given
