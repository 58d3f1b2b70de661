"""Moodle XML. A category holds the variants of one question, so that a quiz can draw one at random."""

import base64
import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from symrel.exams.online.content import Content, exam_name, is_drawing, is_essay, numeral, question_name
from symrel.exams.online.markup import DECLARATION, cdata, element, leaf
from symrel.exams.paper import LETTERS, Choice, Exam, Item, Part
from symrel.exams.typesetting import points_phrase
from symrel.messages import say
from symrel.render.words import Words

# What Moodle's emoticon filter would turn into an icon, and a paper may hold: a unit, the letter of a part, f(n).
_EMOTICON = re.compile(r"\((h|heart|[yY]|yes|[nN]|no| )\)")
_TAG_OR_MATHS = re.compile(r"(<[^<>]*>|\\\(.*?\\\)|\\\[.*?\\\])", re.DOTALL)
_HOW_TO_ENTER = ("online.enter", "online.decimal-sign")


def moodle_xml(exam: Exam) -> bytes:
    return (DECLARATION + element("quiz", *_questions(exam)) + "\n").encode()


def weights(parts: Sequence[Part]) -> list[int]:
    """Whole numbers in the proportions of the points."""
    factor = math.lcm(*(part.points.as_integer_ratio()[1] for part in parts))
    return [int(part.points * factor) for part in parts]


def _questions(exam: Exam) -> Iterator[str]:
    words = Words(language=exam.language)
    folder = exam_name(exam).replace("/", "∕")  # a slash would open another category
    for draws in zip(*(variant.items for variant in exam.variants), strict=True):
        for indices in _groups(draws):
            name = question_name(draws[0], indices, exam.language)
            # A random question is worth 1 mark until the teacher says otherwise.
            points = sum((draws[0].parts[index].points for index in indices), Decimal(0))
            worth = words(points_phrase(points, exam.language))
            category = element("category", leaf("text", f"$course$/top/{folder}/{name}, {worth}"))
            yield element("question", category, type="category")
            written = {item: _question(item, indices, Content(item, exam.language)) for item in set(draws)}
            for variant, item in zip(exam.variants, draws, strict=True):
                # Padded, since Moodle sorts names as text.
                number = str(variant.number).zfill(len(str(len(exam.variants))))
                title = leaf("text", words(say("online.variant", name=name, variant=number)))
                kind, body = written[item]
                yield element("question", element("name", title), *body, type=kind)


def _groups(draws: Sequence[Item]) -> list[list[int]]:
    """The parts that Moodle can mark stay together, at the same numbers. An essay cannot be a gap among them."""
    indices = range(len(draws[0].parts))
    essays = [index for index in indices if any(is_essay(item.parts[index]) for item in draws)]
    gaps = [index for index in indices if index not in essays]
    return sorted(filter(None, [gaps, *([index] for index in essays)]))


def _question(item: Item, indices: Sequence[int], content: Content) -> tuple[str, list[str]]:
    parts = [item.parts[index] for index in indices]
    prompts = [part.prompt_html for part in parts]
    first = parts[0]
    if len(parts) > 1:
        gaps = (_gap(part, weight, content) for part, weight in zip(parts, weights(parts), strict=True))
        kind, text, rest = "cloze", "\n".join(map("".join, zip(prompts, gaps, strict=True))), []
    elif is_essay(first):
        kind, text = "essay", prompts[0] + content.how_to_write(first)
        rest = _essay(first, content)
    elif first.choices:
        kind, text, rest = "multichoice", prompts[0], _multichoice(first, content)
    else:
        kind, text, rest = "numerical", prompts[0] + content.sentence(*_HOW_TO_ENTER), _numerical(first, content)
    return kind, [
        _html("questiontext", f"{item.statement_html}\n{text}", content),
        _html("generalfeedback", content.feedback(indices), content),
        leaf("defaultgrade", numeral(Decimal(sum(weights(parts))) if parts[1:] else first.points)),
        leaf("penalty", "0"),
        leaf("hidden", "0"),
        *rest,
    ]


def _html(tag: str, html: str, content: Content, *more: str, **attributes: str) -> str:
    files = (
        leaf("file", base64.b64encode(data).decode(), name=name, path="/", encoding="base64")
        for name, data in content.figures_in(html).items()
    )
    return element(tag, element("text", cdata(_without_emoticons(html))), *files, *more, **attributes, format="html")


def _without_emoticons(html: str) -> str:
    """The filter passes over "nolink", and cannot match across a tag. In maths, a space changes nothing."""
    pieces = _TAG_OR_MATHS.split(html)
    for k, piece in enumerate(pieces):
        if k % 2 == 0:
            pieces[k] = _EMOTICON.sub(r'<span class="nolink">(<span>\1</span>)</span>', piece)
        elif piece.startswith("\\"):
            pieces[k] = _EMOTICON.sub(r"(\1 )", piece)
    return "".join(pieces)


def _essay(part: Part, content: Content) -> list[str]:
    """A drawing comes as an attached file."""
    typed, files = ("0", "1") if is_drawing(part) else ("1", "0")
    settings = {"responseformat": "editor", "responserequired": typed, "responsefieldlines": "10", "attachments": files}
    return [
        *(leaf(name, value) for name, value in settings.items()),
        leaf("attachmentsrequired", "0"),
        _html("graderinfo", part.key_html, content),
        _html("responsetemplate", "", content),
    ]


def _multichoice(part: Part, content: Content) -> list[str]:
    """The options were shuffled for the paper, or are the lines of a derivation."""
    answers = (
        _html(
            "answer",
            choice.html,
            content,
            _html("feedback", choice.feedback_html, content),
            fraction="100" if choice.right else "0",
        )
        for choice in part.choices
    )
    return [leaf("single", "true"), leaf("shuffleanswers", "false"), leaf("answernumbering", "ABCD"), *answers]


def _numerical(part: Part, content: Content) -> list[str]:
    answers = (
        element(
            "answer",
            leaf("text", value),
            leaf("tolerance", tolerance),
            _html("feedback", trap.feedback_html if trap else "", content),
            fraction="0" if trap else "100",
        )
        for value, tolerance, trap in _numbers(part)
    )
    return [*answers, leaf("unitgradingtype", "0"), leaf("showunits", "3")]


def _numbers(part: Part) -> list[tuple[str, str, Choice | None]]:
    """Value, tolerance and mistake. The key comes first, since Moodle takes the first that matches."""
    assert part.value is not None and part.tolerance is not None
    key = Decimal(part.value)
    numbers: list[tuple[str, str, Choice | None]] = [(numeral(key), numeral(part.tolerance), None)]
    for trap in part.traps:
        value = Decimal(trap.value)
        # Half a unit of the third digit, unless the key's neighbours need more digits to be told apart.
        within = part.tolerance if value.adjusted() == key.adjusted() else Decimal(5).scaleb(value.adjusted() - 3)
        numbers.append((numeral(value), numeral(within), trap))
    return numbers


def _gap(part: Part, weight: int, content: Content) -> str:
    if part.choices:
        options = [
            (choice.right, f"{letter}. {choice.html}", choice.feedback_html)
            for letter, choice in zip(LETTERS, part.choices, strict=False)
        ]
    else:  # its feedback goes in a popover, where nothing typesets maths
        options = [(not x, f"{value}:{within}", x.feedback_text if x else "") for value, within, x in _numbers(part)]
    inside = "~".join(
        ("=" if right else "%0%") + _in_gap(answer) + (f"#{_in_gap(feedback)}" if feedback else "")
        for right, answer, feedback in options
    )
    if part.choices:  # MCV, since the drop-down of MC cannot show maths
        return f"<div>{{{weight}:MCV:{inside}}}</div>"
    return f"{content.sentence(*_HOW_TO_ENTER)}<p>{content.words('online.answer')} {{{weight}:NUMERICAL:{inside}}}</p>"


def _in_gap(html: str) -> str:
    """Moodle decodes the entities of a gap once, before it takes the result as HTML. A tilde would end the option."""
    return html.replace("~", "&#126;").replace("&", "&amp;").replace("}", r"\}").replace("#", r"\#")
