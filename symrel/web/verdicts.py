"""The call that judges an answer or a page of working."""

from symrel.checking.answers import judge_answer
from symrel.checking.judgement import Judgement
from symrel.checking.marking import marked_page
from symrel.checking.sheets.report import judge_sheet
from symrel.core.problem import Question
from symrel.errors import located
from symrel.files.decoding import plain_text
from symrel.render.html.marked import marked_fragment
from symrel.render.marked import MarkedLine, MarkedPage
from symrel.web.requests import PageRequest
from symrel.web.site import Reply, Site


def check(request: PageRequest, _: Site) -> Reply:
    """With a quantity, the text is one answer for it. Without, it is a worksheet."""
    with located("the model"):
        model, time = request.model_and_time()
    text = plain_text(request.text)
    if not request.quantities:
        with located("the working"):
            report = judge_sheet(model, text, tex=False, time=time)
        return {"verdict": report.kind, "html": marked_fragment(marked_page(model, report), request.lang)}
    problem = model.problem(model.quantity_named(request.quantities), Question().at(time))
    with located("the answer"):
        judgement = judge_answer(model, problem, text, time, lenient=True)
    return marked_answer(judgement, text, model.time_unit, request.lang)


def marked_answer(judgement: Judgement, text: str, time_unit: str, language: str) -> Reply:
    parts = [part for item in judgement.read for part in (";", item)][1:]
    line = MarkedLine(1, judgement.kind, parts or [text], judgement.reasons)
    return {"verdict": judgement.kind, "html": marked_fragment(MarkedPage("", time_unit, [line], []), language)}
