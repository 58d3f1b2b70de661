"""The reader's errors, as sentences in the language of a marked page.

An error is raised in English. The English catalogue holds the same sentence, and so gives its key and its gaps.
"""

import re
from functools import cache

from symrel.algebra.tokens import MisreadError
from symrel.checking.judgement import Judgement
from symrel.messages import Message, say
from symrel.render.words import catalogue

_SECTION = "fault."


def unread(error: MisreadError) -> Judgement:
    """The verdict on a line that cannot be read."""
    return Judgement("unread", [say("sheet.unread", cause=as_message(error), place=error.position)], checked=False)


def as_message(error: Exception) -> Message:
    return getattr(error, "message", None) or _known(str(error)) or say("fault-unlisted", cause=str(error))


def _known(text: str) -> Message | None:
    for key, pattern in _patterns():
        if match := pattern.fullmatch(text):
            return Message(key, {name: _known(gap) or gap for name, gap in match.groupdict().items()})
    return None


@cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    patterns = []
    for key, template in catalogue("en").items():
        if key.startswith(_SECTION):
            parts = re.split(r"<(\w+)>", str(template))
            pattern = "".join(f"(?P<{part}>.*?)" if k % 2 else re.escape(part) for k, part in enumerate(parts))
            patterns.append((key, re.compile(pattern)))
    return patterns
