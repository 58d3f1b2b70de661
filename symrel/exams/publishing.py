"""From an exam file to its folder."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from symrel.algebra.tex_text import unprintable
from symrel.exams import online, records, typesetting
from symrel.exams.folder import require_room, write_folder
from symrel.exams.plan import Plan, read_plan
from symrel.exams.variants import build_exam, require_count
from symrel.messages import Message, Series, say
from symrel.render.latex.pdf import compile_pdf, require_pdflatex
from symrel.runtime import cores, progress


def publish(path: Path, folder: Path, count: int, seed: int, *, pdf: bool) -> list[Message]:
    """Everything is solved, cross-checked and compiled before the folder is touched. Returns the notes."""
    require_count(count)
    plan = read_plan(path)
    if pdf:
        require_pdflatex()
    models = {f"models/{name}": data for question in plan.questions for name, data in question.files.items()}
    pages = [f"{stem}-{n}" for n in range(1, count + 1) for stem in ("exam", "solution")]
    names = [f"{page}.tex" for page in pages] + [f"{page}.pdf" for page in [*pages, "exams"] if pdf]
    require_room(folder, [*names, *models, "key.json", "key.csv", "moodle.xml", "qti.zip"])
    exam, sources = build_exam(plan, count, seed), {}
    for variant in exam.variants:
        sources[f"exam-{variant.number}"] = typesetting.papers(exam, [variant])
        sources[f"solution-{variant.number}"] = typesetting.solution(exam, variant)
    files = {f"{name}.tex": source.encode() for name, source in sources.items()}
    files |= {"key.json": records.as_json([*records.key_entries(exam)]), "key.csv": records.key_csv(exam), **models}
    for name, export in progress.tracked("Exporting", [("moodle.xml", online.moodle_xml), ("qti.zip", online.qti_zip)]):
        files[name] = export(exam)
    if pdf:
        files |= _compiled({**sources, "exams": typesetting.papers(exam, exam.variants)})
    write_folder(folder, files, records.description(plan, exam))
    return [*exam.notes, *_unprintable(plan), *online.export_notes(exam), say("online.note.marks")]


def _compiled(sources: Mapping[str, str]) -> dict[str, bytes]:
    """Threads will do, since each only waits for TeX. The longest goes first, so that it does not end up alone."""
    workers = ThreadPoolExecutor(cores.available())
    try:
        longest = max(sources, key=lambda name: len(sources[name]))
        jobs = {name: workers.submit(compile_pdf, sources[name]) for name in dict.fromkeys([longest, *sources])}
        return {f"{name}.pdf": jobs[name].result() for name in progress.tracked("Compiling", list(sources))}
    finally:
        workers.shutdown(cancel_futures=True)


def _unprintable(plan: Plan) -> list[Message]:
    heading = [plan.title, *([plan.duration] if plan.duration else []), *plan.instructions]
    texts = [piece for prose in heading for piece in prose.pieces if isinstance(piece, str)]
    for question in plan.questions:
        templates = [question.text, *(text for part in question.parts for text in (part.text, part.answer))]
        texts += [question.heading, *question.model.texts, *(text.plain for text in templates if text)]
    missing = unprintable("".join(texts))
    return [say("exam.note.unprintable", characters=Series(tuple(missing[:10])))] if missing else []
