"""The calls that solve one quantity, and that derive several."""

import base64
import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

from symrel.algebra.naming import Formula
from symrel.algebra.shapes import size
from symrel.api.derivation import Derivation
from symrel.core.answers import Answer, Request, answers
from symrel.core.problem import Question, Sets
from symrel.derivation.curves import scaled_curve
from symrel.derivation.legibility import legible
from symrel.derivation.steps import Display, Document, Paragraph, Step, TableStep
from symrel.errors import InputError, OutOfReachError, quoted, suggestion
from symrel.messages import NoteKind, Relation, Series, equal, say
from symrel.models.model import ReliabilityModel
from symrel.render.entries import as_grid, entry_symbols
from symrel.render.formats import FORMATS
from symrel.render.latex.prose import TexWords
from symrel.render.latex.snippets import answer_lines, equations
from symrel.render.words import Words, rounded
from symrel.studies.charts import chart
from symrel.studies.sweeps import SweepRequest
from symrel.web.requests import PageRequest
from symrel.web.site import Reply, Site
from symrel.web.typesetting import document_html, steps_html

_DIGITS, _DIGITS_OF_A_DERIVATION = 6, 5
_LARGEST_FORMULA = 1500  # nodes
_MOST_SETS = 100
_MOST_LINES = 6


def result(request: PageRequest, _: Site) -> Reply:
    """One quantity, with its formula, its value, its checks and its curve."""
    model, time = request.model_and_time()
    (answer,) = answers(model, [request.quantities], Question().at(time), Request(time, _DIGITS, typical=True))
    steps = legible([*_steps(answer, model)], _DIGITS, model.parameters.known)
    words = Words(model.time_unit, request.lang)
    methods = [say(f"method.{x}") for x in dict.fromkeys(check.method for check in answer.checks.comparisons)]
    return {
        "html": steps_html([*steps, *_curve(answer, model, request)], model.time_unit, request.lang),
        "checked": words(say("checked-by", methods=methods)) if methods else "",
        "latex": _latex(answer, TexWords(model.time_unit, request.lang)),
    }


def _latex(answer: Answer, words: TexWords) -> str:
    if formula := answer.special or answer.formula:
        return equations(answer.problem, formula, words)
    return "\n".join(answer_lines(answer, words, _DIGITS))


def _steps(answer: Answer, model: ReliabilityModel) -> Iterator[Step]:
    if answer.sets:
        yield from _sets(answer.sets)
    if answer.formula:
        yield from _formula(answer, answer.formula)
    if answer.special:
        yield Paragraph([say("special")])
        yield from _formula(answer, answer.special)
    yield from _values(answer, model.time_unit)
    if approximation := answer.usable_approximation:
        leading = Relation((answer.problem.symbol, approximation.expr), ("≈",))
        said = say("web.leading-term", leading=leading, when=say("approximation.when", limit=answer.limit))
        yield Paragraph([said, *filter(None, [answer.approximation_error(model.parameters.values)])])
    needless = (NoteKind.NUMERIC, NoteKind.SPECIAL) if answer.special else (NoteKind.NUMERIC,)
    notes = [note for note in answer.notes if note.kind not in needless]
    if notes := [*notes, *([] if answer.sets else model.without_value)]:
        yield Paragraph(notes)


def _sets(sets: Sets) -> Iterator[Step]:
    members = sets.members or ()
    yield Paragraph([say("sets.count", count=sets.count)])
    pairs = zip_longest(members[:_MOST_SETS], sets.remarks[:_MOST_SETS], fillvalue="")
    if rows := [[say("web.set", members=Series(tuple(names))), remark] for names, remark in pairs]:
        yield TableStep([], rows, "pl")
    if len(members) > _MOST_SETS:
        yield Paragraph([say("system.more", count=len(members) - _MOST_SETS)])


def _formula(answer: Answer, formula: Formula) -> Iterator[Step]:
    problem = answer.problem
    if sum(map(size, [*formula.entries, *(meaning for _, meaning in formula.definitions)])) > _LARGEST_FORMULA:
        yield Paragraph([say("web.long-formula")])
        return
    if problem.shape == "matrix" and problem.variable is None:
        yield Display([equal(problem.symbol, as_grid(problem, formula.inlined))])
        return
    symbols = entry_symbols(problem, len(formula.entries))
    yield Display([Relation(pair) for pair in zip(symbols, formula.entries, strict=True)])
    if formula.definitions:
        yield Paragraph([say("where")])
        yield Display([equal(*definition) for definition in formula.definitions])


def _values(answer: Answer, time_unit: str) -> Iterator[Step]:
    problem, measures = answer.problem, answer.measures(_DIGITS)
    if not measures:
        return
    if problem.shape == "matrix":
        grid = as_grid(problem, [rounded(measure) for measure in measures])
        yield Display([equal(answer.evaluated(problem.symbol, time_unit), grid)])
        return
    pairs = zip(entry_symbols(problem, len(measures)), measures, strict=True)
    yield Display([equal(answer.evaluated(symbol, time_unit), x) for symbol, x in pairs], boxed=len(measures) == 1)


def _curve(answer: Answer, model: ReliabilityModel, request: PageRequest) -> Sequence[Step]:
    """The one that `symrel plot` draws, for a function of time that has few lines."""
    problem = answer.problem
    if problem.variable is None or not 0 < len(answer.numbers or ()) <= _MOST_LINES:
        return []
    asked = SweepRequest(model, [problem.quantity], Question(), None)
    try:
        drawn, notes = chart(asked, [], False, Words(model.time_unit, request.lang), log_time=False)
    except (InputError, OutOfReachError) as error:
        return [Paragraph([say("web.no-curve", reason=str(error))])]
    if drawn.bars:
        return []
    kept = [k for k in range(len(drawn.lines[0].places)) if all(math.isfinite(x.heights[k]) for x in drawn.lines)]
    if len(kept) < 2:
        return []
    lines = [(line.title, [line.heights[k] for k in kept]) for line in drawn.lines]
    times = [drawn.lines[0].places[k] for k in kept]
    values = model.parameters.values
    caption = say("web.curve", values=model.value_list(values)) if values else say("curve")
    doubts = [note for note in notes if note.kind in (NoteKind.UNCHECKED, NoteKind.NOT_DRAWN)]
    curve = scaled_curve(drawn.up.title, problem.time_power, times, lines, caption)
    return [curve, Paragraph(doubts)] if doubts else [curve]


def derivation(request: PageRequest, _: Site) -> Reply:
    return {"html": document_html(_document(request), request.lang)}


def download(request: PageRequest, _: Site) -> Reply:
    """A derivation as one file. Markdown with figures is an archive."""
    if request.format not in FORMATS:
        raise InputError(f"format: {quoted(request.format)} is not known. {suggestion(request.format, FORMATS)}")
    path = Path(f"derivation{request.format}")  # only a name: nothing is written there
    files = FORMATS[request.format](_document(request), request.lang, path)
    name, data = path.name, files[path]
    if len(files) > 1:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for file, content in files.items():
                archive.writestr(file.name, content)
        name, data = "derivation.zip", buffer.getvalue()
    return {"name": name, "base64": base64.b64encode(data).decode()}


def _document(request: PageRequest) -> Document:
    model, _ = request.model_and_time()
    names, at = request.quantities.split(), request.at.strip() or None
    return Derivation(
        model, names, Question(), request.method, at, _DIGITS_OF_A_DERIVATION, request.lang, request.style
    )._document
