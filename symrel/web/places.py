"""The line of a model's text that an error is about."""

import re

_LINE = re.compile(r"line (\d+)")
_TRANSITION = re.compile(r'transition \d+ "([^"…]+)')
_VALUE = re.compile(r"the value of (\S+)")
_KEY = re.compile(r"\[*([\w.-]+)\]*(?:, with .*)?")
_QUOTED = re.compile(r'"([^"…]+)')


def line_of(message: str, text: str) -> int | None:
    """An error starts with its place, from the outside in, and its cause may quote the fault. Each narrows the search.

    >>> line_of('[components]: B: unknown key "q".', '[components]\\nA = { q = 1 }\\nB = { q = 2 }')
    3
    """
    if found := _LINE.match(message):
        return int(found[1])
    source = re.sub(r"""("[^"\n]*"|'[^'\n]*')|#.*""", lambda x: x[1] or "", text)  # without comments
    position = None
    for pattern in _patterns(re.split(r"\. [A-Z]|\n", message)[0]):
        if found := re.compile(pattern).search(source, position or 0):
            position = found.start()
    return None if position is None else source.count("\n", 0, position) + 1


def _patterns(sentence: str) -> list[str]:
    if found := _TRANSITION.match(sentence):
        return [_key("transitions"), rf"(?<!\w){re.escape(found[1])}"]
    patterns = []
    *places, cause = sentence.split(": ")
    for place in places:
        if found := _VALUE.fullmatch(place):
            patterns += [_key("values"), _key(found[1])]
        elif found := _KEY.fullmatch(place):
            patterns.append(_key(found[1]))
    if found := _QUOTED.search(cause):
        patterns.append(rf"(?<!\w){re.escape(found[1])}(?!\w)")
    return patterns


def _key(name: str) -> str:
    return rf"""(?<![\w-]){re.escape(name)}["']?[ \t]*[=.]|\[(?:\w+\.)?{re.escape(name)}[\].]"""
