"""Write a draft in LaTeX and in HTML, once, however many variants share it."""

from collections.abc import Sequence
from dataclasses import asdict

from symrel.exams import typesetting
from symrel.exams.draft import ChoiceOption, Draft
from symrel.exams.online.pages import Pages
from symrel.exams.paper import Choice, Item, Part


def finished(draft: Draft, language: str) -> Item:
    pages = Pages(draft, language)

    def choices(options: Sequence[ChoiceOption]) -> list[Choice]:
        return [Choice(x.value, x.right, x.mistake, pages.words(x.shown), pages.words(x.feedback)) for x in options]

    parts = [
        Part(
            **asdict(part.record),
            prompt_html=pages.prompt(index),
            key_html=pages.html(part.key),
            choices=choices(part.options),
            traps=choices(part.traps),
        )
        for index, part in enumerate(draft.parts)
    ]
    tex = typesetting.question(draft, language), typesetting.worked_question(draft, language)
    return Item(draft.number, draft.values, parts, *tex, pages.statement(), pages.solution(), pages.figures)
