"""Write a draft in LaTeX and in HTML, once, however many variants share it."""

from dataclasses import asdict, replace

from symrel.exams import typesetting
from symrel.exams.draft import ChoiceOption, Draft, DraftPart, Record
from symrel.exams.online.pages import Pages
from symrel.exams.paper import Choice, Item, Part
from symrel.render.words import Words


def finished(draft: Draft, language: str) -> Item:
    pages = Pages(draft, language)

    def choice(option: ChoiceOption) -> Choice:
        html = pages.words(option.shown), pages.words(option.feedback), pages.without_latex(option.feedback)
        return Choice(option.value, option.right, option.mistake, *html)

    parts = [
        Part(
            **asdict(_completed(part, Words(draft.time_unit, language))),
            prompt_html=pages.prompt(index),
            key_html=pages.html(part.key),
            working_html=pages.html(part.working),
            choices=[*map(choice, part.options)],
            traps=[*map(choice, part.traps)],
        )
        for index, part in enumerate(draft.parts)
    ]
    tex = typesetting.question(draft, language), typesetting.worked_question(draft, language)
    return Item(draft.number, draft.values, parts, *tex, pages.statement(), pages.solution(), pages.figures)


def _completed(part: DraftPart, words: Words) -> Record:
    """With its marking scheme. Equations are written with decimal points in every language."""
    scheme = [
        {
            "step": words(x.step),
            "points": format(x.points.normalize(), "f"),
            "kind": x.kind,
            "lines": [*map(Words(), x.lines)],
        }
        for x in part.scheme
    ]
    return replace(part.record, details={**part.record.details, "scheme": scheme})
