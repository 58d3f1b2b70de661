"""TOML as people type it, with exact decimals and errors that say what to do."""

import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from symrel.algebra.spelling import correction
from symrel.errors import InputError, located, quoted
from symrel.files.decoding import read_text

_LARGEST_FILE = 40_000_000  # a million transitions
_STRING_OR_COMMENT = r'"""[\s\S]*?"""|' + r"'''[\s\S]*?'''|" + r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*"""
# TOML 1.0 wants quotes around a key such as λ₁.
_BARE_KEY = re.compile(rf"{_STRING_OR_COMMENT}|(?<![\w-])(?P<key>[\w-]+)(?=[ \t]*=)")
_CURES = (
    (r"^```", "Remove the lines of backticks around the model."),
    (r"[“”‘’«»]", "Replace the curly quotes with straight ones."),
    (r'"[^"]*\\[^"]*"', "Put text with backslashes in single quotes."),
    (r"=\s*[-+]?\d[\d.,eE+-]*(?:\s+[^\W\d]|\s*/|[a-df-zA-DF-Z])", 'Put a number and its unit in quotes: "250 FIT".'),
    (r"=\s*[-+]?\d+,\d", 'Write a decimal point, or put the number in quotes: "0,001".'),
    (r"""=\s*[^\s"'\[{]""", "Put names and formulas in quotes, and write numbers as 0.5 or 1e-3."),
)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path, _LARGEST_FILE))


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_BARE_KEY.sub(_quote_key, text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text)) from None
    except RecursionError:
        raise InputError("its lists or tables nest too deep. Flatten them.") from None
    except (ValueError, ArithmeticError):
        raise InputError("a number in it has thousands of digits. Shorten it, or check its exponent.") from None


def known_keys(table: Mapping[str, Any], known: Collection[str], elsewhere: Mapping[str, str] | None = None) -> None:
    """Refuse a key that is not in `known`. `elsewhere` holds the cure for keys that belong in another place."""
    for key in table:
        if key not in known:
            raise InputError(f"unknown key {quoted(key)}. {(elsewhere or {}).get(key) or correction(key, known)}")


def table(document: Mapping[str, Any], name: str, keys: Collection[str]) -> Mapping[str, Any]:
    """The table [name], which may hold only `keys`."""
    with located(f"[{name}]"):
        found = document[name]
        if not isinstance(found, dict):
            raise InputError(f"it must be one table. Start it with a line [{name}].")
        known_keys(found, keys, dict.fromkeys(("title", "time_unit"), "Move it to the top of the file."))
    return found


def _quote_key(match: re.Match[str]) -> str:
    return match[0] if match["key"] is None or match["key"].isascii() else f'"{match[0]}"'


def _explain(message: str, text: str) -> str:
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", message, re.DOTALL)
    lines = text.rstrip().split("\n")
    number = min(int(found[2]), len(lines)) if found and found[2] else len(lines)
    line, cause = lines[number - 1].strip(), found[1] if found else message
    cure = next(
        (cure for pattern, cure in _CURES if re.search(pattern, line[:500])), "Check its quotes, commas and brackets."
    )
    if "overwrite" in cause or "twice" in cause:
        cure = "Give each key and each table once."
    return f"line {number}: this is not valid TOML ({cause[:100]}). {cure}\n    {quoted(line, 100)[1:-1]}"
