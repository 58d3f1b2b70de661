"""The options of a multiple-choice part."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal

from symrel.algebra.digits import decimal_text
from symrel.exams.draft import ChoiceOption
from symrel.exams.fairness import DIGITS, Target, UnfairError, Wrong
from symrel.messages import Measure, Message, say
from symrel.quantities.structure import ImportanceMeasure

_DISTRACTORS = 3
# Powers of ten from the answer. Beyond the first, an option is a last resort; beyond the second, nobody would pick it.
_NEAR, _PLAUSIBLE = 2, 4
_FACTORS = {"doubled": "2", "halved": "0.5", "tenfold": "10", "tenth": "0.1", "fourfold": "4"}


def options(target: Target, others: Sequence[Decimal], generator: random.Random) -> list[ChoiceOption]:
    """The answer and three distractors, shuffled. None of these is among the `others` parts' answers.

    Raises `UnfairError`.
    """
    chosen: list[Wrong] = []
    for wrong in _candidates(target):
        if _is_plausible(target, wrong.value) and all(
            _differ(target, wrong.value, x) for x in (*others, *(x.value for x in chosen))
        ):
            chosen.append(wrong)
        if len(chosen) == _DISTRACTORS:
            break
    else:
        raise UnfairError(f"there are fewer than {_DISTRACTORS} plausible wrong options")
    # All have as many digits, so that their length tells nothing.
    digits = max(target.digits_of(x) for x in (target.value, *(wrong.value for wrong in chosen)))
    choices = [_option(target, target.value, digits, None, say("exam.right"))]
    choices += [_option(target, wrong.value, digits, wrong.name, wrong.sentence) for wrong in chosen]
    generator.shuffle(choices)
    return choices


def traps(target: Target) -> list[ChoiceOption]:
    """The wrong numbers that are worth recognising in a typed answer."""
    kept: list[Wrong] = []
    for wrong in target.wrongs:
        if _is_plausible(target, wrong.value) and all(_differ(target, wrong.value, x.value) for x in kept):
            kept.append(wrong)
    return [_option(target, x.value, target.digits_of(x.value), x.name, x.sentence) for x in kept]


def printed(target: Target, value: Decimal, digits: int) -> Measure:
    """With exactly that many digits: an exact value gets its zeros."""
    short = Context(prec=digits).plus(value)
    padded = short.quantize(Decimal(1).scaleb(short.adjusted() - digits + 1))
    whole = digits <= short.adjusted() < 6
    return Measure(Decimal(int(padded)) if whole else padded, target.key.problem.time_power)


def _option(target: Target, value: Decimal, digits: int, mistake: str | None, feedback: Message) -> ChoiceOption:
    short = Context(prec=DIGITS).plus(value)
    return ChoiceOption(printed(target, value, digits), decimal_text(short), mistake is None, mistake, feedback)


def _candidates(target: Target) -> Iterator[Wrong]:
    """From the catalogue: the near before the far, and each kind of mistake once before any twice."""
    seen: Counter[str] = Counter()
    ranked = []
    for wrong in (wrong for wrong in target.wrongs if _is_plausible(target, wrong.value)):
        ranked.append(((_decades(target, wrong.value) > _NEAR, seen[wrong.name]), wrong))
        seen[wrong.name] += _decades(target, wrong.value) <= _NEAR
    yield from (wrong for _, wrong in sorted(ranked, key=lambda pair: pair[0]))
    if target.probability:
        for wrong in (wrong for wrong in target.wrongs if wrong.name != "complement"):
            yield Wrong(f"{wrong.name}+complement", say("exam.complemented", first=wrong.sentence), 1 - wrong.value)
    yield from _slips(target)


def _slips(target: Target) -> Iterator[Wrong]:
    """For a model so simple that the catalogue has too little to say about it."""
    of_rest = target.is_a_share and target.value > Decimal("0.5")
    base = 1 - target.value if of_rest else target.value
    for name, factor in _FACTORS.items():
        value = base * Decimal(factor)
        what = say("exam.slip.complement" if of_rest else "exam.slip.value")
        yield Wrong(name, say(f"exam.slip.{name}", what=what), 1 - value if of_rest else value)


def _decades(target: Target, value: Decimal) -> Decimal:
    return abs((value / target.value).log10())


def _is_plausible(target: Target, value: Decimal) -> bool:
    if target.is_trivial(value) or value * target.value < 0 or target.accepts(value):
        return False
    is_a_ratio = isinstance(ask := target.key.plan.ask, ImportanceMeasure) and not ask.is_share
    if (target.is_a_share and value >= 1) or (is_a_ratio and value < 1 <= target.value):
        return False
    return target.probability or _decades(target, value) <= _PLAUSIBLE


def _differ(target: Target, one: Decimal, other: Decimal) -> bool:
    """By a hundredth: two options that are nearly the same would give each other away."""
    if target.probability and min(one, other) > Decimal("0.9"):
        one, other = 1 - one, 1 - other
        return abs(one - other) > max(one, other) / 5
    return abs(one - other) > max(abs(one), abs(other)) / 100
