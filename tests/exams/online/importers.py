"""Read the exports by the rules of Moodle's and Canvas's importers, and fail on anything that they would refuse."""

import base64
import html
import io
import re
import zipfile
from dataclasses import dataclass, field
from decimal import Decimal
from xml.etree import ElementTree

GRADES = "0 100 90 83.33333 80 75 70 66.66667 60 50 40 33.33333 30 25 20 16.66667 14.28571 12.5 11.11111 10 5"
TAGS = "div p br em strong small span img h4 h5 table tbody tr th td"
GAP = re.compile(r"\{(\d*):([A-Z_]+):(.*?)(?<!\\)\}", re.DOTALL)
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


@dataclass
class Field:
    """One thing to answer."""

    kind: str  # "number", "choice" or "essay"
    points: Decimal
    bounds: tuple = ()  # of the numbers that get the points
    options: list = field(default_factory=list)  # (html, right, feedback)


@dataclass
class Question:
    name: str
    kind: str
    text: str
    feedback: str
    fields: list
    images: dict


def require_sound_html(text):
    """Well formed, with maths only between \\( \\) or \\[ \\], as MathJax finds it: within one run of text."""
    root = ElementTree.fromstring(f"<div>{text}</div>")
    assert {x.tag for x in root.iter()} <= set(TAGS.split())
    for run in (run for run in root.itertext() if run not in ("\\", "$")):
        maths = re.findall(r"\\\(.*?\\\)|\\\[.*?\\\]", run)
        assert not re.search(r"[$\\]", re.sub(r"\\\(.*?\\\)|\\\[.*?\\\]", "", run)), run
        for bare in (re.sub(r"\\[\\{}]", "", x) for x in maths):
            assert bare.count("{") == bare.count("}") and "$" not in bare, run


def shown(text):
    """What a browser shows."""
    return "".join(ElementTree.fromstring(f"<div>{text}</div>").itertext())


def read_moodle(data):
    """The questions in each category."""
    root = ElementTree.fromstring(data)
    assert root.tag == "quiz"
    assert not re.search(rb'format="html"[^>]*>\s*<text>(?!<!\[CDATA\[)', data)
    categories = {}
    for node in root:
        assert node.tag == "question"
        if node.get("type") == "category":
            path = node.findtext("category/text")
            assert re.fullmatch(r"\$course\$/top/[^/]+/[^/]+", path) and path not in categories
            questions = categories[path] = []
        else:
            questions.append(_moodle_question(node))
    return categories


def _moodle_question(node):
    kind, name, images = node.get("type"), node.findtext("name/text"), {}
    assert name
    for holder in node.iterfind(".//*[@format='html']"):
        files = {x.get("name"): x for x in holder.findall("file")}
        assert set(re.findall(r'src="([^"]*)"', holder.findtext("text"))) == {f"@@PLUGINFILE@@/{x}" for x in files}
        assert all((x.get("path"), x.get("encoding")) == ("/", "base64") for x in files.values())
        images |= {name: base64.b64decode(x.text, validate=True) for name, x in files.items()}
        require_sound_html(GAP.sub("", holder.findtext("text")))
    text, points = node.findtext("questiontext/text"), Decimal(node.findtext("defaultgrade"))
    answers = node.findall("answer")
    for answer in answers:
        assert any(abs(abs(float(answer.get("fraction"))) - float(grade)) < 0.001 for grade in GRADES.split())
    right = [answer for answer in answers if answer.get("fraction") == "100"]
    if kind == "cloze":
        fields = [_gap(*gap) for gap in GAP.findall(text)]
        assert fields and sum(x.points for x in fields) == points and "{#" not in text
    elif kind == "numerical":
        assert right == answers[:1]
        assert all(re.fullmatch(NUMBER, x.findtext(tag)) for x in answers for tag in ("text", "tolerance"))
        value, tolerance = Decimal(right[0].findtext("text")), Decimal(right[0].findtext("tolerance"))
        fields = [Field("number", points, (value - tolerance, value + tolerance), _options(answers, right))]
    elif kind == "multichoice":
        assert len(answers) >= 2 and node.findtext("single") == "true" and len(right) == 1
        fields = [Field("choice", points, options=_options(answers, right))]
    else:
        assert kind == "essay" and not answers
        fields = [Field("essay", points)]
    return Question(name, kind, text, node.findtext("generalfeedback/text"), fields, images)


def _options(answers, right):
    return [(x.findtext("text"), x in right, x.findtext("feedback/text")) for x in answers]


def _gap(weight, kind, inside):
    assert weight.isdigit() and int(weight) > 0 and kind in ("NUMERICAL", "MCV")
    options = []
    for option in inside.split("~"):
        grade, rest = re.fullmatch(r"(=|%-?\d+%)(.+)", option).groups()
        answer, *feedback = (
            html.unescape(x).replace("\\}", "}").replace("\\#", "#") for x in re.split(r"(?<!\\)#", rest)
        )
        assert len(feedback) <= 1
        require_sound_html(answer + "".join(feedback))
        options.append((answer, grade in ("=", "%100%"), "".join(feedback)))
    (key,) = (answer for answer, right, _ in options if right)
    if kind == "MCV":
        assert len(options) >= 2
        return Field("choice", Decimal(weight), options=options)
    assert options[0][1] and all(re.fullmatch(f"{NUMBER}:{NUMBER}", answer) for answer, *_ in options)
    value, tolerance = map(Decimal, key.split(":"))
    return Field("number", Decimal(weight), (value - tolerance, value + tolerance), options)


def read_canvas(data):
    """The questions in each group."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    assert archive.testzip() is None

    def parsed(name):
        root = ElementTree.fromstring(archive.read(name))
        for node in root.iter():
            node.tag = node.tag.rpartition("}")[2]
        return root

    resources = parsed("imsmanifest.xml").findall("resources/resource")
    declared = {x.find("file").get("href"): x.get("type") for x in resources}
    assert sorted(archive.namelist()) == sorted(["imsmanifest.xml", *declared])
    (ident,) = (x.get("identifier") for x in resources if x.get("type") == "imsqti_xmlv1p2")
    assert declared[f"{ident}/{ident}.xml"] == "imsqti_xmlv1p2"
    quiz, settings = parsed(f"{ident}/{ident}.xml"), parsed(f"{ident}/assessment_meta.xml")
    assert quiz.find("assessment").get("ident") == settings.get("identifier") == ident
    idents = [x.get("ident") for tag in ("item", "section") for x in quiz.iter(tag)]
    assert len(idents) == len(set(idents))
    images = {name: archive.read(name) for name, kind in declared.items() if kind == "webcontent"}
    groups, total = {}, 0
    for section in quiz.findall("assessment/section/section"):
        assert section.findtext(".//selection_number") == "1"
        questions = groups[section.get("title")] = [_canvas_question(x, images) for x in section.findall("item")]
        assert {x.fields[0].points for x in questions} == {Decimal(section.findtext(".//points_per_item"))}
        total += questions[0].fields[0].points
    assert total == Decimal(settings.findtext("points_possible"))
    return groups


def _canvas_question(item, images):
    meta = {x.findtext("fieldlabel"): x.findtext("fieldentry") for x in item.iter("qtimetadatafield")}
    assert meta.keys() == {
        *("question_type", "points_possible", "original_answer_ids", "assessment_question_identifierref")
    }
    cited = {}
    for text in (x.text or "" for x in item.iter("mattext")):
        require_sound_html(text)
        for source in re.findall(r'src="([^"]*)"', text):
            base, name = source.split("/", 1)
            assert base == "%24IMS-CC-FILEBASE%24" and name.startswith("images/")
            cited[name] = images[name]
    feedback = {x.get("ident"): x.findtext(".//mattext") for x in item.findall("itemfeedback")}
    assert {x.get("linkrefid") for x in item.iter("displayfeedback")} == feedback.keys()
    scoring = [x for x in item.iter("respcondition") if x.find("setvar") is not None]
    assert all((x.find("setvar").get("varname"), x.findtext("setvar")) == ("SCORE", "100") for x in scoring)
    kind, points = meta["question_type"], Decimal(meta["points_possible"])
    if kind == "numerical_question":
        assert item.find("presentation/response_str/render_fib").get("fibtype") == "Decimal" and len(scoring) == 1
        bounds = tuple(Decimal(scoring[0].findtext(f".//{tag}")) for tag in ("vargte", "varlte"))
        assert bounds[0] <= bounds[1] and all(abs(x) >= Decimal("1e-4") for x in bounds)
        found = Field("number", points, bounds)
    elif kind == "multiple_choice_question":
        labels = {x.get("ident"): x.findtext(".//mattext") for x in item.iter("response_label")}
        (right,) = (x.findtext(".//varequal") for x in scoring)
        assert meta["original_answer_ids"].split(",") == list(labels) and right in labels
        found = Field("choice", points, options=[(y, x == right, feedback[f"{x}_fb"]) for x, y in labels.items()])
    else:
        assert kind == "essay_question" and not scoring
        found = Field("essay", points)
    text = item.findtext("presentation/material/mattext")
    return Question(item.get("title"), kind, text, feedback["general_fb"], [found], cited)
