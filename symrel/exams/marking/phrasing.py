"""The words that students put around an answer."""

import re
from collections import Counter
from collections.abc import Sequence

from symrel.exams.marking.folder import Place, StoredKey, label
from symrel.quantities.structure import LOWER_BOUND, UPPER_BOUND

_BOUND_SIGNS = {LOWER_BOUND: "≥|>=?", UPPER_BOUND: "≤|<=?"}
_LEAD = re.compile(
    r"(?i)^(?:(?:(?:my|the|ma|la|final|finale?) +)*(?:answer|ans|réponse|reponse|rép|result|résultat)"
    r"(?: +finale?)?\b\.?(?: +(?:is|est)\b)? *[:=]?"
    r"|(?:so|hence|thus|therefore|donc|soit|d['’]où|i (?:choose|get|find)|we (?:get|find)|je choisis|c['’]est"
    r"|on (?:trouve|obtient))\b *[:,]?)\s*(?=\S)"
)
# "The MTTF is …", "Coupes minimales : …". One letter before a colon names an entry, so two words are needed.
_SENTENCE = re.compile(
    r"(?i)^[^\W\d_]{2,}(?:[ '’-]+[^\W\d_]+){1,10}?(?: +(?:is|are|est de|est|sont|vaut|equals)\b *:?| *:)\s*(?=\S)"
)
_TAIL = re.compile(r"(?i)(?<=[\w%)}\]]) *(?:\.|,? \(?(?:approx\.?|approximately|environ|\d ?s\.?f\.?)\)?\.?)$")
_ALSO = re.compile(r"(?i)(?<=[\w%]) +\((?:about |environ |soit |[=≈] *)?(\d[\d., ]*(?:%|[^\W\d_]{1,8}))\)$")
_STATEMENT = re.compile(r"(?:[^\W\d_]{2,}[ '’]+){2,}(?:a |à )?(\d[\d.,]*(?: ?%| [^\W\d_]+)?)(?: [^\W\d_]+)*")
_QUALIFIER = re.compile(
    r"(?i)n['’]t|\b(?:not|never|than|over|under|above|below|least|most|twice|half|times|minus|per"
    r"|pas|jamais|plus|moins|fois|moitié|double|par|inférieure?|supérieure?)\b"
)
_LETTER = re.compile(
    r"(?i)(?:(?:(?:the|la|le) )?(?:option|choice|choix|line|ligne) +)?[(\[]?(?P<letter>[a-z])"
    r"(?:[)\].]?$|(?:[)\].] *[:,]?| *[:,–—] | - | (?=[\d(]|because |car |parce )) *(?P<rest>.+))",
    re.DOTALL,
)
_DENIAL = re.compile(r"(?i)n['’]t|\b(?:not|pas|except|sauf|after|après|before|avant|right|correcte?|juste)\b")
_NAMED_OPTION = re.compile(r"\b(?i:option|choice|choix|line|ligne) ([A-Z])\b")
_BETWEEN_SETS = re.compile(
    r"(?<=[})\]])[\s,]*(?:and|et|&|∪)\s*(?=(?:\w+ *= *)?\\?[{(\[])|(?<=[})\]]) +(?=\w+ *=)|(?<=\w) (?:and|et) (?=[{(])"
)
_REMARK_ON_SETS = re.compile(r"(?<=\}) *\((?:d['’]|of )?(?:order|ordre)s?\b[^()]*\)")
_OTHER_LETTER = re.compile(r"(?i)\b(?:or|ou|and|et)\b|^[(\[]?[a-z][)\].]?(?:$|[,;/])|\b(?:option|line|ligne) [a-z]\b")


def bare(text: str, place: Place, *, is_choice: bool) -> str:
    """An answer without the label of its part, and without the sentence around it.

    >>> bare("b) The MTTF is 2979 h.", (1, 2), is_choice=False), bare("b) 2979 h", (1, 2), is_choice=True)
    ('2979 h', 'b) 2979 h')
    """
    own = re.escape(label(place).removeprefix(str(place[0])))
    # In a choice, b) is an option unless another letter follows it.
    follows = r"(?=[A-Za-zé]+\b(?! *[=≈(]))" if is_choice else r"(?=[^\s*/^+=×·])"
    text = re.sub(rf"(?i)^(?:q?{place[0]}[. ]?)?(?:\({own}\)\s|{own}\)|{own}\.\s)\s*{follows}", "", text.strip())
    if "\n" in text:  # its lines keep their numbers
        return text
    if is_choice and _NAMED_OPTION.match(text):  # in "Line B is wrong", the answer comes first
        return _TAIL.sub("", text)
    text = without_sentence(text)
    return text if is_choice else _ALSO.sub(r" ≈ \1", re.sub(r"^(\w+) *:(?=[^:=]+$)", r"\1 =", text))


def without_sentence(line: str) -> str:
    return _SENTENCE.sub("", _TAIL.sub("", _LEAD.sub("", line.strip())))


def in_usual_notation(key: StoredKey, text: str) -> str:
    """R̃(p) for a transform, and R ≥ x for a lower bound, as `check` reads them."""
    if key.question.laplace:
        if all(x.name != "p" for x in key.model.parameters.known) and not re.search(
            r"(?<![A-Za-z])s(?![A-Za-z])", text
        ):
            text = re.sub(r"(?<![A-Za-z\\])p(?![A-Za-z_0-9₀-₉])", "s", text)
        text = re.sub(r"[Lℒ][\[{](\w+)(?:\(t\))?[\]}](?:\(s\))?|(\w+)~\(s\)", r"\1\2*(s)", text)
    if key.ask in _BOUND_SIGNS:
        text = re.sub(rf"^R\w*(?:\([^()]*\))? *(?:{_BOUND_SIGNS[key.ask]}) *", "", text)
    return text


def number_in_sentence(text: str) -> str | None:
    """The one number of a plain statement, with the word after it, which must be its unit.

    >>> number_in_sentence("It lasts 833 hours on average"), number_in_sentence("It lasts over 833 hours")
    ('833 hours', None)
    """
    match = _STATEMENT.fullmatch(text)
    return match[1] if match and not _QUALIFIER.search(text) else None


def letter_and_rest(text: str) -> tuple[str | None, str]:
    """The one option that an answer names, and what follows it.

    >>> letter_and_rest("b) 2979 h"), letter_and_rest("A, B")
    (('B', '2979 h'), (None, 'A, B'))
    """
    match, named = _LETTER.fullmatch(text), _NAMED_OPTION.search(text)
    if match is None and named and re.findall(r"\b[A-Z]\b(?!['’])", text) == [named[1]] and not _DENIAL.search(text):
        return named[1], ""
    if match is None or _OTHER_LETTER.search(match["rest"] or ""):
        return None, text
    rest = match["rest"] or ""
    return match["letter"].upper(), rest[1:-1] if rest.startswith("(") and rest.endswith(")") else rest


def sets_in_plain(text: str, names: Sequence[tuple[str, str]]) -> str:
    """Sets as `check` reads them. `names` has the model's name for each label, which may be typed in any case.

    >>> sets_in_plain("{valve stuck} et {B;C}", [("Valve stuck", "V1")])
    '{V1}, {B;C}'
    """
    pairs = {(shown.lower(), name) for shown, name in names}
    alike = Counter(shown for shown, _ in pairs)
    named = {shown: name for shown, name in pairs if alike[shown] == 1}
    if named:
        pattern = "|".join(map(re.escape, sorted(named, key=len, reverse=True)))
        text = re.sub(rf"(?i)(?<!\w)(?:{pattern})(?!\w)", lambda m: named.get(m[0].lower(), m[0]), text)
        text = re.sub(r"(?<=\w)\s*[.·]\s*(?=[^\W\d])", " ", text)  # B.C is a product
    if ";" in text and not re.search(r"[{(\[=]", text):  # A; B, C
        text = ", ".join(f"{{{members}}}" for members in text.split(";") if members.strip())
    text = _BETWEEN_SETS.sub(_between_sets, _REMARK_ON_SETS.sub("", text))
    return re.sub(r"\bou\b", "or", re.sub(r"\bet\b", "and", text))


def _between_sets(match: re.Match[str]) -> str:
    """In (A or B) and (C or D), the word is no separator."""
    return match[0] if re.search(r"\b(?:or|ou)\b|\+", match.string) else ", "
