"""Judge a family of sets: minimal cuts, minimal paths or communicating classes."""

import re
from collections.abc import Iterable, Sequence

from symrel.algebra.tokens import MisreadError
from symrel.checking.judgement import Judgement
from symrel.checking.reading.answers import EQUALS, ROWS
from symrel.checking.reading.spans import Span
from symrel.core.answers import Request, answer
from symrel.core.problem import Problem, Question, Sets
from symrel.errors import InputError, OutOfReachError, quoted, suggestion
from symrel.messages import Message, Series, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.quantities.states import CLASSES
from symrel.quantities.structure import BIRNBAUM, CUTS, PATHS

Family = set[frozenset[str]]

_FONT = r"\\(?:text(?:rm|normal|it)?|math(?:rm|it))(?=\{)"
_BETWEEN = r"[\s,;*&{}\"']|\\[,;: ]|\\cdot|\\cap|∩|∧|\band\b"
_MOST_NAMED = 3
_MOST_SETS = 10_000


def judge_sets(model: ReliabilityModel, problem: Problem, span: Span) -> Judgement:
    quantity = problem.quantity
    _, *rest = span.unpunctuated().split(EQUALS)
    span = rest[0] if len(rest) == 1 else span.unpunctuated()
    try:
        sets = _solved(model, problem)
        if problem.question.count:
            return _by_count(span, sets)
        assert sets.members is not None
        order = list(dict.fromkeys([*_components(model, quantity), *(x for members in sets.members for x in members)]))
    except OutOfReachError as error:
        return Judgement("undecided", [say("check.out-of-reach", reason=str(error))])
    given = _read(span, order, numbers_are_names=any(x.isdigit() for x in order))
    true, theirs = set(map(frozenset, sets.members)), set(given)

    def shown(family: Iterable[frozenset[str]]) -> list[Message]:
        ranked = sorted((sorted(map(order.index, members)) for members in family), key=lambda x: (len(x), x))
        return [say("check.set", members=Series(tuple(order[k] for k in members))) for members in ranked]

    read = [Series(tuple(message for members in given for message in shown([members])))]
    if theirs == true:
        return Judgement("right", [say("check.sets.right", count=len(true))], read)
    larger = {members for members in theirs - true if quantity != CLASSES and any(other < members for other in true)}
    faults = {"larger": larger, f"false.{quantity.name}": theirs - true - larger, "missing": true - theirs}
    reasons = [
        say(f"check.sets.{key}", sets=[*shown(family)[:_MOST_NAMED], *_more(len(family) - _MOST_NAMED)])
        for key, family in faults.items()
        if family
    ]
    return Judgement("wrong", reasons, read, cause=reasons[0], sets=given).because(_exchanged(model, quantity, theirs))


def _more(count: int) -> list[Message]:
    return [say("check.sets.more", count=count)] if count > 0 else []


def _solved(model: ReliabilityModel, problem: Problem) -> Sets:
    sets = answer(problem, model.parameters, Request()).sets
    assert sets is not None
    return sets


def _components(model: ReliabilityModel, quantity: Quantity) -> Sequence[str]:
    """Also those that are in no minimal set."""
    try:
        return () if quantity == CLASSES else model.problem(BIRNBAUM, Question()).keys
    except (InputError, OutOfReachError):
        return ()


def _exchanged(model: ReliabilityModel, quantity: Quantity, theirs: Family) -> Message | None:
    if (other := {CUTS: PATHS, PATHS: CUTS}.get(quantity)) is None:
        return None
    try:
        if model.problem(other, Question(count=True)).sets(model.parameters.values).count != len(theirs):
            return None
        members = model.problem(other, Question()).sets(model.parameters.values).members or ()
    except (InputError, OutOfReachError):
        return None
    gaps = {"other": say(f"the.{other.name}"), "asked": say(f"the.{quantity.name}")}
    return say("mistake.other-sets", **gaps) if set(map(frozenset, members)) == theirs else None


def _by_count(span: Span, sets: Sets) -> Judgement:
    digits = re.sub(r"\s|\\,", "", span.text)
    if not re.fullmatch(r"[0-9]{1,4000}", digits):
        raise span.fault("with --count, the answer is a whole number. Give one.")
    return Judgement(
        "right" if int(digits) == sets.count else "wrong", [say("check.sets.count", count=sets.count)], [digits]
    )


def _read(span: Span, names: Sequence[str], *, numbers_are_names: bool) -> list[frozenset[str]]:
    """{A, B}, {C} or [["A", "B"], ["C"]] or AB + C."""
    if span.text.isdigit() and not numbers_are_names:
        raise span.fault("this is a number. List the sets, or add --count.")
    span = _without_fonts(span)
    inner = span.inside()
    if inner is not None and all(_is_set(part, names) for part in inner.split(",|;", _MOST_SETS) if part):
        span = inner
    parts = [
        part.split(EQUALS)[-1]
        for part in span.split(rf"{ROWS}|,|\+|∨|\bor\b|(?<=[}})\]])\s*(?=\\?[{{(\[])", _MOST_SETS)
        if part
    ]
    return [
        _members(part if part.text in names else part.inside() or part, names)
        for part in parts
        if part.text not in ("∅", r"\emptyset")
    ]


def _without_fonts(span: Span) -> Span:
    def bare(match: re.Match[str]) -> str:
        return " " * len(match[1]) + match[2] + " "

    return Span(
        re.sub(rf"({_FONT}\{{)((?:[^{{}}]|\{{[^{{}}]*\}})*)\}}", bare, span.line), span.start, span.end
    ).trimmed()


def _is_set(span: Span, names: Sequence[str]) -> bool:
    return span.inside() is not None and span.text not in names


def _members(span: Span, names: Sequence[str]) -> frozenset[str]:
    """Names may run together, where there is only one way to cut them."""
    text, found, position = span.text, set(), 0
    spellings = {_spelling(name): name for name in names}
    if len(spellings) != len(names):
        spellings = {re.escape(name): name for name in names}
    patterns = [(re.compile(pattern), name) for pattern, name in sorted(spellings.items(), key=lambda x: -len(x[1]))]
    while position < len(text):
        fitting = (
            (m, name)
            for pattern, name in patterns
            if (m := pattern.match(text, position)) and _ends(text, m.end(), patterns)
        )
        if (first := next(fitting, None)) is not None:
            found.add(first[1])
            position = first[0].end()
        elif gap := re.compile(_BETWEEN).match(text, position):
            position = gap.end()
        else:
            word = re.split(r"[\s,;}\"']", text[position:])[0] or text[position]
            raise MisreadError(
                span.start + position, f"{quoted(word)} is not a name of the model. {suggestion(word, names)}"
            )
    return frozenset(found)


def _spelling(name: str) -> str:
    """M1 may be typed M_1, M_{1} or M₁, and an underscore may be escaped."""
    stem = name.rstrip("0123456789")
    number = name.removeprefix(stem)
    lowered = number.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    front = "".join(rf"\\?{re.escape(c)}" if c in "_%&#$" else re.escape(c) for c in stem)
    return front + (rf"(?:_?{number}|_\{{{number}\}}|{lowered})" if stem and number else number)


def _ends(text: str, position: int, patterns: list[tuple[re.Pattern[str], str]]) -> bool:
    """Whether a name can end here: at a gap, or before another name that starts with a letter."""
    following = text[position : position + 1]
    return not following.isalnum() or (following.isalpha() and any(p.match(text, position) for p, _ in patterns))
