"""The notations that working uses and a result does not: matrices, events, transforms, indexed terms, new names."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

import sympy

from symrel.algebra import shapes, units
from symrel.algebra.names import S, T
from symrel.algebra.numerals import NUMBER
from symrel.algebra.shapes import Factors, Label, Listing, Minus, Ratio, Terms, label
from symrel.algebra.tokens import MisreadError, Token
from symrel.checking.nodes import Bound, Limit, Mention, WithUnit
from symrel.checking.operators import (
    TRANSPOSE,
    Bracket,
    Determinant,
    Floor,
    General,
    Indexed,
    InverseTransform,
    Modulus,
    Total,
    Transform,
    written,
)
from symrel.checking.reading.cells import matrix_cells
from symrel.checking.reading.prose import groups
from symrel.checking.reading.scope import Scope, label_of, name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.words import BRACED, NAME, TAG, is_function, new_name
from symrel.errors import InputError

Found = tuple[list[Token], int] | None
SCRIPT = rf"{BRACED}|\([^()]+\)|\+?\\[A-Za-z]+|\+?(?:inf(?:inity|ty)?|oo|[0-9]+(?:\.[0-9]+)?|[\w∞])"
# The ends of an integral or of a bracket: _0^∞, ₀^∞, 0^∞, ₀ᵗ, _{0→∞}, (0 to ∞).
ENDS = (
    rf"(?:\\limits)?(?:_?(?P<start>[₀-₉]+|{SCRIPT})(?:\^|(?=[ᵗ∞]))(?P<end>{SCRIPT})"
    r"|\s?_?[{(\[]?(?P<from>\w+)\s*(?:→|->|\.\.+|\bto\b|\\to)\s*(?P<to>\+?\\?\w+|\+?∞)[})\]]?)"
)

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_SURVIVAL = label("R", argument="t")
_HAZARD = label("h", argument="t")
_ABOVE, _BELOW = r">=?|≥|\\g(?:eq?|eqslant|t)(?![a-z])", r"<=?|≤|\\l(?:eq?|eqslant|t)(?![a-z])"
_LIFE = r"(?:[TX](?:_\{?(?:s|S|sys)\}?)?)"
_EVENT = re.compile(
    rf"(?:(?P<low>.+?)\s*(?:{_BELOW})\s*)?{_LIFE}\s*(?:(?:{_ABOVE})(?P<above>.+)|(?:{_BELOW})(?P<high>.+))"
)
_GIVEN = r"\||\\mid(?![a-z])|\bgiven\b|\bsachant\b"
_UNIT = re.compile(
    r"(?:\s|~|\\[,;: ])*(?:\\(?:mathrm|text)\{\s*)?(?P<unit>(?:/\s*|p[ae]r )?[A-Za-zé]+)\s*\}?"
    r"(?P<inverse>\^\{?\(?-1\)?\}?|⁻¹)?(?=\s*(?:[-+*/)\]}|,;]|\\cdot|\\times|x\s|$))"
)


def value_token(match: re.Match[str], meaning: sympy.Expr) -> Token:
    return Token("NAME", match[0], match.start(), meaning)


def of_one(make: Callable[[sympy.Expr], sympy.Expr]) -> Callable[..., sympy.Expr]:
    def apply(*arguments: sympy.Expr) -> sympy.Expr:
        if len(arguments) != 1 or isinstance(arguments[0], Listing):
            raise InputError("this takes one formula. Remove the comma.")
        return make(arguments[0])

    return apply


def _survival(time: sympy.Expr) -> sympy.Expr:
    return Mention(_SURVIVAL, _ZERO, time)


class WorkingNotations:
    """The reader of these notations in one formula. `read` reads a part of it."""

    def __init__(self, scope: Scope, span: Span, read: Callable[[Span], sympy.Expr]) -> None:
        self._scope, self._span, self._read = scope, span, read

    def at(self, text: str, position: int, *, opens_call: bool) -> Found:
        if text[position] in "([" and not opens_call:
            return self._bracket(position) or self._matrix(position)
        for pattern, rule in _RULES:
            if (match := pattern.match(text, position)) and (found := rule(self, match)):
                return found
        return None

    def ends(self, match: re.Match[str]) -> list[sympy.Expr]:
        found = []
        for group in ("start", "end") if match["start"] else ("from", "to"):
            plain = unicodedata.normalize("NFKC", match[group]).strip("+{}() ")
            known = {"t": T, "infinity": sympy.oo, "infty": sympy.oo}.get(plain)
            found.append(sympy.Integer(plain) if plain.isdecimal() else known or self._part(match, group))
        return found

    def _part(self, match: re.Match[str], group: str, within: Span | None = None) -> sympy.Expr:
        """`within` is the span whose text was matched, if that was not the line."""
        span = within.cut(*match.span(group)) if within else Span(self._span.line, *match.span(group))
        return self._read(span)

    def _group(self, position: int) -> tuple[Span, int] | None:
        """What the bracket at `position` holds, and where it ends."""
        found = groups(self._span.line, position, self._span.end)
        if not found or found[0][0] != position:
            return None
        end = found[0][1]
        return Span(self._span.line, position + 1, end - 1 - (self._span.line[end - 2] == "\\")).trimmed(), end

    def _is_parameter(self, spelling: str) -> bool:
        meaning = self._scope.find(spelling)
        return meaning is not None and not isinstance(meaning, Label | Bound)

    def _bracket(self, position: int) -> Found:
        """[F(t)]_0^∞ and [F(s)]_{s = r}"""
        line, group = self._span.line, self._group(position)
        if group is None or line[position] != "[":
            return None
        if at := _AT.match(line, group[1], self._span.end):
            value = Limit(self._read(group[0]), T if at["variable"] == "t" else S, self._part(at, "value"))
            return [Token("NAME", "[", position, value)], at.end()
        if not (match := _ENDS.match(line, group[1], self._span.end)):
            return None
        return [Token("NAME", "[", position, Bracket(self._read(group[0]), T, *self.ends(match)))], match.end()

    def _matrix(self, position: int) -> Found:
        if (group := self._group(position)) is None or not (rows := matrix_cells(group[0], self._span.line[position])):
            return None
        if len({len(row) for row in rows}) > 1:
            raise MisreadError(position, "the rows of this matrix differ in length. Put commas between the entries.")
        matrix = shapes.grid([[self._read(cell) for cell in row] for row in rows])
        return [Token("NAME", "[", position, matrix)], group[1]

    def _determinant(self, match: re.Match[str]) -> Found:
        if match.end() >= self._span.end:  # det = … names it
            return None
        group = self._group(match.end())
        if group is None:
            return [Token("PREFIX", match[0], match.start(), of_one(Determinant))], match.end()
        return [value_token(match, Determinant(self._read(Span(self._span.line, match.end(), group[1]))))], group[1]

    def _bars(self, match: re.Match[str]) -> Found:
        return [value_token(match, Modulus(self._part(match, "body")))], match.end()

    def _exponent(self, match: re.Match[str]) -> Found:
        """In working, the exponent of e^-0.002t runs through the t."""
        return [Token("POWER", "^", match.start()), value_token(match, self._part(match, "body"))], match.end()

    def _floor(self, match: re.Match[str]) -> Found:
        return [value_token(match, Floor(self._part(match, "body")))], match.end()

    def _transposed(self, match: re.Match[str]) -> Found:
        if "T" in match[0] and self._is_parameter("T"):
            return None
        return [Token("POWER", "^", match.start()), value_token(match, TRANSPOSE)], match.end()

    def _transform(self, match: re.Match[str]) -> Found:
        if self._is_parameter("L") and match[0].startswith("L"):
            return None
        head = of_one(InverseTransform if match["inverse"] else Transform)
        return [Token("HEAD", match[0], match.start(), head)], match.end()

    def _moment(self, match: re.Match[str]) -> Found:
        """E(T), E(T²) and Var(T)"""
        mean, variance = (Mention(label(name), _ZERO) for name in ("MTTF", "Var"))
        if not {mean.name, variance.name} <= set(self._scope.meanings.values()) and self._scope.find("MTTF") is None:
            return None
        if match["mean"] and match["square"]:
            value = written(Terms(variance, shapes.raised(mean, 2)), "square")
        elif match["deviation"]:
            value = written(sympy.Pow(variance, sympy.S.Half, evaluate=False), "deviation")
        else:
            value = mean if match["mean"] else variance
        return [value_token(match, value)], match.end()

    def _hazard(self, match: re.Match[str]) -> Found:
        """λ(t) is the failure rate, and so is λ(500) where it is a whole side."""
        is_time = match["time"] in ("t", "u", "τ", r"\tau", "x") and not self._is_parameter(
            match["time"].replace("t", "u")
        )
        is_whole = (match.start(), match.end("rest")) == (self._span.start, self._span.end)
        is_whole = is_whole and match["time"][0].isdigit() and not self._is_parameter("lambda")
        if _HAZARD not in self._scope.meanings.values() or not (is_time or is_whole):
            return None
        return [Token("HEAD", match[0], match.start(), of_one(partial(Mention, _HAZARD, _ZERO)))], match.end()

    def _event(self, match: re.Match[str]) -> Found:
        """P(T > x), P(a < T ≤ b) and P(T > x | T > a). The probability of any other event is a new name."""
        if (group := self._group(match.end())) is None:
            return None
        inside, end = group
        event, *conditions = inside.without(r"^\|").split(_GIVEN)
        found = [_EVENT.fullmatch(part.text) for part in (event, *conditions)]
        if all(found) and _SURVIVAL in self._scope.meanings.values():
            return [value_token(match, self._probability(event, conditions))], end
        if (
            re.match(r"[ts]\b|[0-9∞]|\\infty|inf|[a-z]$", inside.text)
            or any(found)
            or self._scope.find("P") is not None
        ):
            return None
        is_event = re.search(r"[A-Z=∩∪]|[a-zé]{3}", inside.text) and not re.search(r"[-+*^]", inside.text)
        name = re.sub(r"[\s{}\\()]", "", inside.text)
        return ([value_token(match, Mention(new_name(self._scope, f"P_{{{name}}}"), _ZERO))], end) if is_event else None

    def _probability(self, event: Span, conditions: list[Span]) -> sympy.Expr:
        match = _EVENT.fullmatch(event.text)
        assert match is not None
        times = [self._part(match, group, event) for group in ("low", "above", "high") if match[group]]
        ages = [_EVENT.fullmatch(condition.text) for condition in conditions]
        if (match["low"] and match["above"]) or ages[1:] or any(age is None or not age["above"] for age in ages):
            raise event.fault("this event is not read. Write P(T > x), P(a < T < b) or P(T > x | T > a).")
        age = [self._part(x, "above", conditions[0]) for x in ages if x]
        if match["above"]:
            form, value = "above", _survival(times[0])
        elif match["low"]:
            form, value = "between", Terms(_survival(times[0]), Minus(_survival(times[1])))
        else:
            form, value = "below", Terms(_survival(age[0]) if age else _ONE, Minus(_survival(times[0])))
        if not age:
            return written(value, form, *times)
        return written(Ratio(value, _survival(age[0])), f"{form} given", *times, *age)

    def _given_age(self, match: re.Match[str]) -> Found:
        """R(x|a): to survive x more, at the age a."""
        group = self._group(match.end())
        if (
            group is None
            or self._scope.find(match[0].strip()) != _SURVIVAL
            or len(parts := group[0].split(_GIVEN)) != 2
        ):
            return None
        further, age = self._read(parts[0]), self._read(parts[1].without(rf"^{_LIFE}\s*(?:{_ABOVE})"))
        value = Ratio(_survival(Terms(age, further)), _survival(age))
        return [value_token(match, written(value, "aged", further, age))], group[1]

    def _tagged(self, match: re.Match[str]) -> Found:
        """P₁ᴴ, the homogeneous part of P₁, is a name of its own however it is written."""
        tag, base = match["tag"].strip("^_{}() ,"), name_of(match["base"])
        is_called = match.string.startswith(("(", "'", "/dt"), match.end())
        is_product = self._is_parameter(tag) and not is_called
        if is_product or (self._scope.find(match[0]) is not None and "^" not in match[0]):
            return None
        if not is_function(self._scope.find(match["base"])) and not is_called:
            return None
        return [Token("WORD", f"{base.stem}_{{{base.subscript}{tag}}}", match.start())], match.end()

    def _marked(self, match: re.Match[str]) -> Found:
        """t*, R⁺ and R⁻ are names of their own."""
        if match["star"] and is_function(self._scope.find(match["stem"])):
            return None  # a transform
        mark = "star" if match["star"] else {"+": "plus", "⁺": "plus", "-": "minus", "⁻": "minus"}[match["sign"]]
        return [Token("WORD", f"{match['stem']}_{{{mark}}}", match.start())], match.end()

    def _indexed(self, match: re.Match[str]) -> Found:
        """Q_{n-1}, Q_n and P_{2,5}(p)"""
        script = Span(self._span.line, *match.span("index"))
        script = script.inside() or script
        parts = script.split(",")
        is_formula = re.fullmatch(r"[ijkmn]|.*\b[ijkmn]\s*[-+].*|[0-9]?[kmn],\s*[0-9kmn]+|[0-9]+,\s*[kmn]", script.text)
        is_pair = re.fullmatch(r"[0-9]+,\s*[0-9]+", script.text) and match["stem"] in "PQRF"
        if not (is_formula or is_pair) or (self._scope.find(match[0]) is not None and not (is_pair or parts[1:])):
            return None
        is_timed = re.match(r"'|\^\{?\*|\*?\([ts0]\)", match.string[match.end() :])
        if is_pair and (is_timed or is_function(self._scope.find(match[0]))):
            return None  # a state
        make = partial(Indexed, label_of(name_of(match["stem"])), Listing(*map(self._read, parts)))
        group = self._group(match.end())
        if group and re.fullmatch(r"[tspq]|[0-9.,]+", group[0].text):
            return [value_token(match, make(self._read(group[0])))], group[1]
        ring = re.compile(r"\^\{?\\circ\}?|°").match(match.string, match.end())
        return [value_token(match, make())], (ring or match).end()

    def _total(self, match: re.Match[str]) -> Found:
        is_part = sympy.Integer(bool(re.search(r"\\in|∈|[A-Za-z]{2}", match["range"] or "")))
        return [Token("PREFIX", match[0], match.start(), of_one(lambda body: Total(body, is_part)))], match.end()

    def _general(self, match: re.Match[str]) -> Found:
        if match["dots"]:
            return [value_token(match, General(label("…")))], match.end()
        head = of_one(partial(General, label(match["extreme"] or "Π")))
        return [Token("PREFIX", match[0], match.start(), head)], match.end()

    def _numerator(self, match: re.Match[str]) -> Found:
        """As + B stands over a quadratic in s. Elsewhere As is the system's availability."""
        if not re.search(r"(?<![\w\\])s(?![A-Za-z])", self._span.line):
            return None
        return [Token("WORD", "A", match.start())], match.end()

    def _logarithm(self, match: re.Match[str]) -> Found:
        """∫ dy/y, in separating the variables."""
        above, below = ("above", "below") if match["above"] else ("top", "bottom")
        if match[above].strip() != match[below].strip():
            return None
        body = self._part(match, below)
        return [value_token(match, written(sympy.log(body, evaluate=False), "separated", body))], match.end()

    def _step(self, match: re.Match[str]) -> Found:
        known = self._scope.find("dt") is not None or self._scope.find("d") is None or match[0] != "dt"
        return ([Token("WORD", "dt", match.start())], match.end()) if known else None

    def _constant(self, match: re.Match[str]) -> Found:
        return [Token("WORD", "const", match.start())], match.end()

    def _argument_named(self, match: re.Match[str]) -> Found:
        """The t= of P1(t=0)."""
        return ([], match.end()) if match.string[: match.start()].rstrip().endswith("(") else None

    def _times(self, match: re.Match[str]) -> Found:
        is_letter = self._scope.find("x") is not None and not match["after"].isdigit()
        return None if is_letter else ([Token("TIMES", "*", match.start())], match.end())

    def _measure(self, match: re.Match[str]) -> Found:
        """A number with its unit, inside a formula."""
        time_unit, found = self._scope.time_unit, _UNIT.match(match.string, match.end())
        unit = found and time_unit and units.read_unit(found["unit"] + ("^-1" if found["inverse"] else ""), time_unit)
        if not found or not unit or self._is_parameter(unit.name) or match.string[: match.start()].endswith("^"):
            return None
        if len(unit.name) == 1 and unit.name != time_unit and (unit.name not in "hdj" or found[0][0].isalpha()):
            return None
        number, scale = self._read(Span(self._span.line, *match.span())), unit.scale(time_unit)
        shown = WithUnit(number, label(unit.name), sympy.Integer(unit.power))
        value = number if scale == 1 else written(Factors(scale, number), "measure", shown)
        return [value_token(match, value)], found.end()


def has_inner_unit(text: str, time_unit: str) -> bool:
    found = (_UNIT.match(text, number.end()) for number in re.finditer(NUMBER, text))
    return any(x and x["unit"] != "s" and units.read_unit(x["unit"], time_unit) for x in found)


_AT = re.compile(rf"_\{{\s*(?P<variable>[ts])\s*=(?P<value>(?:[^{{}}]|{BRACED})+)\}}")
_ENDS = re.compile(rf"(?=[_₀-₉]|[0-9]\^|\s?\(?\w\s*(?:→|->|to )){ENDS}")
_D = r"(?:\\mathrm\{d\}|d)"
_RULES = [
    (re.compile(pattern), rule)
    for pattern, rule in (
        (r"\\?det(?![a-z])\s*", WorkingNotations._determinant),
        (r"(?<=e)\^(?P<body>-[0-9][0-9.,]*[λμ]?t|-[λμ]t)(?![\w(^/*.²])", WorkingNotations._exponent),
        (r"(?:⌊|\\lfloor)(?P<body>.+?)(?:⌋|\\rfloor)", WorkingNotations._floor),
        (r"\|(?P<body>[^|]+)\|", WorkingNotations._bars),
        (r"ᵀ|\^(?:T(?!\w)|\{\s*(?:T|\\top|\\math(?:rm|sf)\{T\})\s*\}|\\top|\\intercal)", WorkingNotations._transposed),
        (
            r"(?:\\math(?:cal|scr)\s*\{?L\}?|ℒ|T?L)(?P<inverse>\^\{?\(?-1\)?\}?|⁻¹)?(?=\s*(?:\\?\{|[\[(]))",
            WorkingNotations._transform,
        ),
        (
            r"(?:(?P<mean>E|\\math(?:bb|rm)\{E\})|(?P<deviation>σ|\\?sigma)|[Vv]ar|V|\\(?:mathrm|operatorname|text)\{[Vv]ar\})"
            rf"\s*[(\[]\s*{_LIFE}(?P<square>²|\^2|\^\{{2\}})?\s*[)\]]",
            WorkingNotations._moment,
        ),
        (
            r"(?:λ|\\?lambda)(?:_\{?(?:s|S|sys)\}?)?(?=(?P<rest>\s*\((?P<time>\\tau|\w|[0-9][^()]*)\)))",
            WorkingNotations._hazard,
        ),
        (r"(?:Prob|Pr?|\\Pr|\\math(?:bb|rm)\{P\})\s*\\?(?=[(\[{])", WorkingNotations._event),
        (r"R(?:_?\{?[sS]\}?)?\s*(?=\()", WorkingNotations._given_age),
        (rf"(?P<base>[A-Za-z](?:_?[0-9]+|_\{{[0-9]+\}}|[₀-₉]+|(?=\^)))(?P<tag>{TAG})", WorkingNotations._tagged),
        (
            rf"(?P<stem>\\[a-z]+|pi|[^\W\d_])_(?P<index>{BRACED}|\([^()]+\)|[ijkmn](?![A-Za-z0-9]))",
            WorkingNotations._indexed,
        ),
        (
            r"(?:Σ|∑|\\sum)(?![a-z\[])(?:\\limits)?(?:_(?P<range>\{[^{}=]*\}|\w))?(?![_^\\]limits|[_^])",
            WorkingNotations._total,
        ),
        (
            rf"(?:\\int|∫)\s*(?:\\frac\{{{_D}(?P<above>(?:[^{{}}]|{BRACED})+)\}}\{{(?P<below>(?:[^{{}}]|{BRACED})+)\}}"
            rf"|{_D}(?P<top>{NAME}(?:\(t\))?)/(?P<bottom>{NAME}(?:\(t\))?))",
            WorkingNotations._logarithm,
        ),
        (r"(?:dt|Δt|\\Delta\s+t|δt|\\mathrm\{d\}t)(?![\w])", WorkingNotations._step),
        (
            r"(?P<dots>…|⋯|\.\.\.|\\[lc]?dots)"
            rf"|(?:(?:∏|\\prod|Π(?=_))(?!(?:\\limits)?_\{{\s*\w\s*=[^{{}}]+\}}\^)|\\?(?P<extreme>max|min)(?=_))(?:_(?:{SCRIPT}))?(?:\^(?:{SCRIPT}))?",
            WorkingNotations._general,
        ),
        (
            r"(?P<stem>[A-Za-df-z])(?:(?P<star>\^\*|\^\{\*\}|\*(?=\s*(?:$|[)/^]|\s[-+]\s)))|(?:[_^]\{?|(?=[⁺⁻]))"
            r"(?P<sign>[-+⁺⁻])\}?(?=\s*(?:$|[)/*]|\(t\))|\s[-+]\s))",
            WorkingNotations._marked,
        ),
        (r"A(?=s(?![\w(]))", WorkingNotations._numerator),
        (r"C\^\{?(?:st|te|ste)\}?|[Cc]s?te\b", WorkingNotations._constant),
        (r"[ts]\s*(?:=|→|->|\\to(?![a-z]))", WorkingNotations._argument_named),
        (
            r"(?<=[\w)²³]\s)x(?=\s+(?P<after>[\w(]))|(?<=[0-9)])x(?=(?=[0-9]))(?!10[\^⁻])(?=[0-9])",
            WorkingNotations._times,
        ),
        (rf"(?=\.?[0-9]){NUMBER}", WorkingNotations._measure),
    )
]
