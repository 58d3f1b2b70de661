"""QTI 1.2 as Canvas reads it: one quiz, with a group for each part from which one variant is drawn."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from symrel.algebra.shapes import figure
from symrel.exams.online.content import Content, exam_name, is_essay, numeral, question_name
from symrel.exams.online.markup import DECLARATION, element, leaf
from symrel.exams.online.pages import FILES, QuizWords, digest
from symrel.exams.paper import LETTERS, Exam, Item, Part

_IMAGES = "%24IMS-CC-FILEBASE%24/images/"
_RESPONSE = "response1"
_FINEST_TOLERANCE = Decimal("0.00005")
_LONGEST_FEEDBACK = 5120


def scale_of(part: Part) -> int:
    """The power of ten to multiply a number by, so that four decimals hold it: Canvas may drop any beyond them."""
    if part.choices or is_essay(part):
        return 0
    assert part.value is not None and part.tolerance is not None
    value, tolerance = Decimal(part.value), part.tolerance
    if not value or (tolerance or abs(value)) >= _FINEST_TOLERANCE:
        return 0
    return max(-value.adjusted(), -4 - tolerance.adjusted() if tolerance else 0)


def qti_zip(exam: Exam) -> bytes:
    items = [item for variant in exam.variants for item in variant.items]
    # Canvas replaces what it imported earlier under the same identifier, so another exam must get another.
    texts = [exam_name(exam), *(x.statement_html + y.prompt_html + y.key_html for x in items for y in x.parts)]
    ident = "symrel_" + digest("\n".join(texts).encode())
    images = {f"images/{name}": data for item in items for name, data in item.figures.items()}
    files = {
        "imsmanifest.xml": _manifest(ident, list(images)),
        f"{ident}/{ident}.xml": _assessment(exam, ident),
        f"{ident}/assessment_meta.xml": _settings(exam, ident),
    }
    return _zipped({name: (DECLARATION + text + "\n").encode() for name, text in files.items()} | images)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    """With nothing of the day or the machine in it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _manifest(ident: str, images: Sequence[str]) -> str:
    meta = f"{ident}/assessment_meta.xml"
    resources = [
        element(
            "resource",
            element("file", href=f"{ident}/{ident}.xml"),
            element("dependency", identifierref=f"{ident}_meta"),
            identifier=ident,
            type="imsqti_xmlv1p2",
        ),
        element(
            "resource",
            element("file", href=meta),
            identifier=f"{ident}_meta",
            type="associatedcontent/imscc_xmlv1p1/learning-application-resource",
            href=meta,
        ),
        *(
            element("resource", element("file", href=x), identifier=f"{ident}_image{k}", type="webcontent", href=x)
            for k, x in enumerate(images, 1)
        ),
    ]
    return element(
        "manifest",
        element("metadata", leaf("schema", "IMS Content"), leaf("schemaversion", "1.1.3")),
        element("organizations"),
        element("resources", *resources),
        identifier=f"{ident}_manifest",
        xmlns="http://www.imsglobal.org/xsd/imsccv1p1/imscp_v1p1",
    )


def _settings(exam: Exam, ident: str) -> str:
    settings = {
        "title": exam_name(exam),
        "description": "".join(f"<p>{x.written(QuizWords(language=exam.language))}</p>" for x in exam.preface),
        "shuffle_answers": "false",
        "scoring_policy": "keep_highest",
        "quiz_type": "assignment",
        "points_possible": numeral(sum((item.points for item in exam.variants[0].items), Decimal(0))),
        "allowed_attempts": "1",
        # The feedback holds the solutions, which the teacher releases once everyone has finished.
        "hide_results": "always",
        "available": "false",
    }
    fields = (leaf(name, value) for name, value in settings.items())
    return element("quiz", *fields, identifier=ident, xmlns="http://canvas.instructure.com/xsd/cccv1p0")


def _assessment(exam: Exam, ident: str) -> str:
    root = element("section", *_groups(exam, ident), ident="root_section")
    assessment = element("assessment", _metadata(cc_maxattempts="1"), root, ident=ident, title=exam_name(exam))
    return element("questestinterop", assessment, xmlns="http://www.imsglobal.org/xsd/ims_qtiasiv1p2")


def _groups(exam: Exam, ident: str) -> Iterator[str]:
    for draws in zip(*(variant.items for variant in exam.variants), strict=True):
        for index, part in enumerate(draws[0].parts):
            group, name = f"{ident}_q{draws[0].number}p{index + 1}", question_name(draws[0], [index], exam.language)
            points = element("selection_extension", leaf("points_per_item", numeral(part.points)))
            rule = element("selection_ordering", element("selection", leaf("selection_number", "1"), points))
            items = (
                _item(item, index, Content(item, exam.language), f"{group}v{variant.number}", name)
                for variant, item in zip(exam.variants, draws, strict=True)
            )
            yield element("section", rule, *items, ident=group, title=name)


def _metadata(**fields: str) -> str:
    entries = (element("qtimetadatafield", leaf("fieldlabel", x), leaf("fieldentry", y)) for x, y in fields.items())
    return element("qtimetadata", *entries)


def _material(html: str) -> str:
    return element("material", leaf("mattext", html.replace(FILES, _IMAGES), texttype="text/html"))


def _item(item: Item, index: int, content: Content, ident: str, title: str) -> str:
    part = item.parts[index]
    feedback = {"general_fb": content.short_feedback(index, _fits)}
    conditions = [_feedback_when(element("other"), "general_fb")]
    if is_essay(part):
        kind, answers, advice = "essay_question", [], content.how_to_write(part)
        response = _typed(element("render_fib", element("response_label", ident="answer1", rshuffle="No")))
        conditions.append(element("respcondition", element("conditionvar", element("other")), **{"continue": "No"}))
    elif part.choices:
        options = list(zip(LETTERS, part.choices, strict=False))
        kind, answers, advice = "multiple_choice_question", [f"{ident}{letter}" for letter, _ in options], ""
        labels = []
        for answer, (letter, choice) in zip(answers, options, strict=True):
            labels.append(element("response_label", _material(f"{letter}. {choice.html}"), ident=answer))
            feedback[f"{answer}_fb"] = choice.feedback_html if _fits(choice.feedback_html) else ""
            conditions.append(_feedback_when(_is("varequal", answer), f"{answer}_fb"))
        right = next(answer for answer, choice in zip(answers, part.choices, strict=True) if choice.right)
        conditions.append(_score_when(_is("varequal", right)))
        response = element("response_lid", element("render_choice", *labels), ident=_RESPONSE, rcardinality="Single")
    else:
        kind, answers, advice = "numerical_question", [f"{ident}N"], _how_to_enter(scale_of(part), content)
        response = _typed(element("render_fib", element("response_label", ident="answer1"), fibtype="Decimal"))
        conditions.append(_score_when(_in_bounds(part)))
    metadata = _metadata(
        question_type=kind,
        points_possible=numeral(part.points),
        original_answer_ids=",".join(answers),
        assessment_question_identifierref=f"{ident}_ref",
    )
    score = element("decvar", maxvalue="100", minvalue="0", varname="SCORE", vartype="Decimal")
    return element(
        "item",
        element("itemmetadata", metadata),
        element("presentation", _material(f"{item.statement_html}\n{part.prompt_html}{advice}"), response),
        element("resprocessing", element("outcomes", score), *conditions),
        *(element("itemfeedback", element("flow_mat", _material(html)), ident=x) for x, html in feedback.items()),
        ident=ident,
        title=title,
    )


def _fits(feedback: str) -> bool:
    """Canvas imports a longer one, but then refuses to save the question."""
    return len(feedback.replace(FILES, _IMAGES).encode()) <= _LONGEST_FEEDBACK


def _typed(field: str) -> str:
    return element("response_str", field, ident=_RESPONSE, rcardinality="Single")


def _how_to_enter(scale: int, content: Content) -> str:
    if not scale:
        return content.sentence("online.enter", "online.decimal-sign")
    factor = figure(Decimal(10**scale) if scale < 4 else Decimal(1).scaleb(scale))
    return f"<p><strong>{content.words('online.scaled', factor=factor)}</strong></p>" + content.sentence(
        "online.decimal-sign"
    )


def _in_bounds(part: Part) -> str:
    assert part.value is not None and part.tolerance is not None
    value, tolerance = (number.scaleb(scale_of(part)) for number in (Decimal(part.value), part.tolerance))
    bounds = element("and", _is("vargte", numeral(value - tolerance)), _is("varlte", numeral(value + tolerance)))
    return element("or", _is("varequal", numeral(value)), bounds)


def _is(test: str, value: str) -> str:
    return leaf(test, value, respident=_RESPONSE)


def _feedback_when(test: str, feedback: str) -> str:
    shown = element("displayfeedback", feedbacktype="Response", linkrefid=feedback)
    return element("respcondition", element("conditionvar", test), shown, **{"continue": "Yes"})


def _score_when(test: str) -> str:
    score = leaf("setvar", "100", action="Set", varname="SCORE")
    return element("respcondition", element("conditionvar", test), score, **{"continue": "No"})
