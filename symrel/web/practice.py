"""The calls that draw a question of an exam, mark a part, and show a solution.

The page keeps only a seed, from which each call draws the same variant again.
"""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from symrel.derivation.steps import Heading, Step
from symrel.errors import InputError, quoted
from symrel.exams import records
from symrel.exams.draft import Draft, DraftPart, Prose
from symrel.exams.draws import Pool
from symrel.exams.folder import write_folder
from symrel.exams.items import Solved
from symrel.exams.marking.folder import StoredPart, read_folder
from symrel.exams.marking.judging import FAULTY
from symrel.exams.marking.working import judge_cell
from symrel.exams.paper import LETTERS, Exam, Item, Variant
from symrel.exams.plan import Plan, read_plan
from symrel.files.decoding import plain_text
from symrel.messages import say
from symrel.render.html.prose import HtmlWords
from symrel.render.words import Words
from symrel.web.requests import PageRequest
from symrel.web.site import Reply, Site
from symrel.web.typesetting import steps_html
from symrel.web.verdicts import marked_answer

_SEEDS = 10**9


@dataclass(frozen=True)
class _Drawn:
    """One question at one seed."""

    draft: Draft
    keys: Mapping[int, StoredPart]  # by the number of the part
    language: str


def outline(site: Site) -> Reply:
    plan = _plan(site)
    title = plan.title.written(HtmlWords(language=plan.language))
    return {"title": title, "lang": plan.language, "questions": len(plan.questions)}


def question(request: PageRequest, site: Site) -> Reply:
    """What the paper shows, and nothing of the key."""
    drawn = _asked(request, site)
    draft = drawn.draft
    return {
        "title": draft.title,
        "html": _html(draft.statement, drawn),
        "parts": [_part(part, drawn, request.lang) for part in draft.parts],
    }


def _part(part: DraftPart, drawn: _Drawn, language: str) -> Reply:
    words, points = HtmlWords(drawn.draft.time_unit, drawn.language), part.record.points
    plain = Words(language=language)
    return {
        "html": _html([part.prompt, *part.exhibits], drawn),
        "options": {letter: words(option.shown) for letter, option in zip(LETTERS, part.options, strict=False)},
        "points": float(points),
        "worth": plain(say("exam.points", points=plain.decimal(points), count=points)),
    }


def mark(request: PageRequest, site: Site) -> Reply:
    """The reasons against an answer may hold the key, so they are kept back."""
    drawn, text = _asked(request, site), plain_text(request.text).strip()
    key = drawn.keys[_number(request.part, "part", len(drawn.draft.parts))]
    cell = judge_cell(key, text, Words(language=request.lang).point)
    judgement = cell.result if cell.result.kind in FAULTY else cell.judgement
    if judgement.kind not in ("right", "unread"):
        judgement = replace(judgement, reasons=[say(f"web.kept-back.{judgement.kind}")])
    return marked_answer(judgement, text, drawn.draft.time_unit, request.lang)


def solution(request: PageRequest, site: Site) -> Reply:
    drawn = _asked(request, site)
    steps: list[Prose | Step] = [*drawn.draft.withheld]
    for letter, part in zip(LETTERS.lower(), drawn.draft.parts, strict=False):
        steps += [Heading(say("exam.part", letter=letter)), *part.working]
    return {"html": _html(steps, drawn)}


def _html(items: Sequence[Prose | Step], drawn: _Drawn) -> str:
    return steps_html(items, drawn.draft.time_unit, drawn.language)


def _number(text: str, name: str, most: int) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and 1 <= int(text) <= most):
        raise InputError(f"{name}: {quoted(text)} is not a number from 1 to {most}. Draw a new variant.")
    return int(text)


def _plan(site: Site) -> Plan:
    if site.exam is None:
        raise InputError("this server has no exam. Start it with symrel serve --exam FILE.")
    return _read_once(site.exam)


_read_once = lru_cache(maxsize=1)(read_plan)


def _asked(request: PageRequest, site: Site) -> _Drawn:
    number = _number(request.question, "question", len(_plan(site).questions))
    return _drawn(site.exam, number, _number(request.seed, "seed", _SEEDS))


@lru_cache(maxsize=64)
def _drawn(path: Path, number: int, seed: int) -> _Drawn:
    plan = _read_once(path)
    pool = Pool(plan.questions[number - 1], plan.language, seed)
    drafts: dict[Item, Draft] = {}
    while candidates := pool.grow(1):
        for candidate in candidates:
            candidate.outcome = solved = pool.solve(candidate, keep_draft=True)
            if isinstance(solved, Solved) and solved.draft:
                drafts[solved.item] = solved.draft
    item = pool.items[0]
    return _Drawn(drafts[item], _keys(replace(plan, questions=[pool.plan]), item, seed), plan.language)


def _keys(plan: Plan, item: Item, seed: int) -> dict[int, StoredPart]:
    """By way of an exam folder of this question alone, which is where `symrel mark` takes its keys from."""
    exam = Exam(plan.title, plan.language, seed, [Variant(1, [replace(item, number=1)])])
    files = {f"models/{name}": data for name, data in plan.questions[0].files.items()}
    files["key.json"] = records.as_json([*records.key_entries(exam)])
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(folder := Path(scratch, "exam"), files, records.description(plan, exam))
        return {part: key for (_, part), key in read_folder(folder).keys[1].items()}
