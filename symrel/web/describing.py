"""The calls that set the page up, and that follow a model as it is typed."""

from contextlib import suppress

from symrel.derivation.documents import METHODS
from symrel.derivation.figures import Picture, StateDiagram
from symrel.derivation.roles import Role
from symrel.derivation.selection import with_roles
from symrel.derivation.styles import Style
from symrel.errors import InputError, OutOfReachError, SymrelError
from symrel.exams.starters import model_starters
from symrel.files.models import is_xml
from symrel.models.model import ReliabilityModel
from symrel.render.formats import FORMATS, require_tools
from symrel.render.html.document import style_sheet
from symrel.render.html.marked import STYLE
from symrel.render.html.prose import HtmlWords
from symrel.render.words import Words, catalogue, require_language
from symrel.web import practice
from symrel.web.offering import model_text
from symrel.web.places import line_of
from symrel.web.requests import PageRequest
from symrel.web.site import Reply, Site, refusal
from symrel.web.typesetting import steps_html

_MOST_FIELDS = 60


def start(request: PageRequest, site: Site) -> Reply:
    """All that the page needs before it can show anything."""
    words = catalogue(require_language(request.lang))
    return {
        "words": {key.removeprefix("web."): text for key, text in words.items() if key.startswith("web.")},
        "css": style_sheet() + STYLE,
        "models": dict(site.models),
        "starters": {name: model_text(path) for name, path in model_starters().items()},
        "styles": [style.value for style in Style],
        "methods": METHODS,
        "formats": [suffix for suffix in FORMATS if _can_write(suffix)],
        "exam": practice.outline(site) if site.exam else None,
    }


def _can_write(suffix: str) -> bool:
    with suppress(OutOfReachError):
        require_tools(suffix)
        return True
    return False


def describe(request: PageRequest, _: Site) -> Reply:
    """The diagram, the fields and the quantities of a model. A bad value leaves the fields in place."""
    try:
        bare = request.bare_model()
    except InputError as error:
        return refusal("input", str(error), line_of(str(error), request.model)) | {"has_top": is_xml(request.model)}
    reply = {"fields": _fields(bare, request.lang), "has_top": is_xml(request.model), "time_unit": bare.time_unit}
    try:
        model = request.with_fields(bare)[0]
        offered, usual = model.quantities, model.usual_quantities
    except InputError as error:
        return reply | refusal("input", str(error))
    words = Words(model.time_unit, request.lang)
    remarks = [*model.warnings, *model.parameters.written.notes, *model.conversions]
    return reply | {
        "title": model.title,
        "diagram": _diagram(model, request.lang),
        "notes": [*map(words, remarks), *model.parameters.doubts()],
        "quantities": {quantity.name: words(quantity.title) for quantity in (*usual, *offered)},
        "usual": [quantity.name for quantity in usual],
    }


def _fields(model: ReliabilityModel, language: str) -> list[dict[str, str]]:
    html, plain, given = HtmlWords(language=language), Words(model.time_unit, language), model.parameters.resolved
    return [
        {"name": x.name, "symbol": html(x), "given": plain(model.as_written(x)[0]) if x in given else ""}
        for x in model.parameters.known[:_MOST_FIELDS]
    ]


def _diagram(model: ReliabilityModel, language: str) -> str:
    """Its figures or, where it has none, the words and formulas that state it."""
    try:
        steps = model.description()
    except SymrelError:  # the results say why
        return ""
    figures = [step for step in steps if isinstance(step, StateDiagram | Picture)]
    return steps_html(figures or with_roles(steps, [Role.GIVEN]), model.time_unit, language)
