"""From an exam file to its folder."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from symrel.algebra.tex_text import unprintable
from symrel.exams import online, records
from symrel.exams.folder import require_room, write_folder
from symrel.exams.paper import Exam, Prose
from symrel.exams.plan import Plan, read_plan
from symrel.exams.typesetting import Typesetter
from symrel.exams.variants import MOST_VARIANTS, build_exam
from symrel.render.latex.pdf import compile_pdf, require_pdflatex
from symrel.results.messages import Message, Series, say

# Starts a stage of that many steps, and returns what to call after each.
Progress = Callable[[str, int], Callable[[], None]]


def publish(path: Path, folder: Path, count: int, seed: int, *, pdf: bool, progress: Progress) -> list[Message]:
    """Everything is solved, cross-checked and compiled before the folder is touched. Returns the notes."""
    plan = read_plan(path)
    if pdf:
        require_pdflatex()
    models = {records.model_name(question): question.source for question in plan.questions}
    pages = [f"{stem}-{n}" for n in range(1, min(count, MOST_VARIANTS) + 1) for stem in ("exam", "solution")]
    names = [f"{page}.tex" for page in pages] + [f"{page}.pdf" for page in [*pages, "exams"] if pdf]
    require_room(folder, [*names, *models, "key.json", "key.csv", "moodle.xml", "qti.zip"])
    exam = build_exam(plan, count, seed, progress("Drawing variants", count))
    typesetter, sources = Typesetter(exam), {}
    advance = progress("Writing", count + 2)
    for variant in exam.variants:
        sources[f"exam-{variant.number}"] = typesetter.papers([variant])
        sources[f"solution-{variant.number}"] = typesetter.solution(variant)
        advance()
    files = {f"{name}.tex": source.encode() for name, source in sources.items()}
    files |= {"key.json": records.as_json([*records.key_entries(exam)]), "key.csv": records.key_csv(exam), **models}
    for name, export in (("moodle.xml", online.moodle_xml), ("qti.zip", online.qti_zip)):
        files[name] = export(exam)
        advance()
    if pdf:
        files |= _compiled({**sources, "exams": typesetter.papers(exam.variants)}, progress)
    write_folder(folder, files, records.description(plan, exam))
    return [*exam.notes, *_unprintable(plan, exam), *online.export_notes(exam)]


def _compiled(sources: Mapping[str, str], progress: Progress) -> dict[str, bytes]:
    advance, compiled = progress("Compiling", len(sources)), {}
    workers = ThreadPoolExecutor(min(8, os.cpu_count() or 1))
    try:
        for name, data in zip(sources, workers.map(compile_pdf, sources.values()), strict=True):
            compiled[f"{name}.pdf"] = data
            advance()
    finally:
        workers.shutdown(cancel_futures=True)
    return compiled


def _unprintable(plan: Plan, exam: Exam) -> list[Message]:
    items = exam.variants[0].items
    prose = [exam.title, *(x for item in items for x in (*item.statement, *(part.prompt for part in item.parts)))]
    texts = [piece for x in prose if isinstance(x, Prose) for piece in x.pieces if isinstance(piece, str)]
    missing = unprintable("".join([*texts, *(text for question in plan.questions for text in question.model.texts)]))
    return [say("exam.note.unprintable", characters=Series(tuple(missing[:10])))] if missing else []
