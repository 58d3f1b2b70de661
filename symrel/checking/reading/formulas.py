"""Read one formula of an answer or a worksheet: the model files' grammar, and the notations of results and calculus."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy

from symrel.algebra.cases import Cases
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label, Listing, OverRoots, Root
from symrel.algebra.sums import IndexedProduct, Sum
from symrel.algebra.tokens import DECORATION, MisreadError, Token, tokenize
from symrel.algebra.words import FUNCTIONS, function_named, refuse_spreadsheet_log
from symrel.checking.nodes import Bound, Derivative, Limit, Mention, nodes
from symrel.checking.reading.arguments import SEPARATOR, with_separators
from symrel.checking.reading.heads import HEADS
from symrel.checking.reading.held import VerbatimBuilder
from symrel.checking.reading.layouts import CASES, ranges
from symrel.checking.reading.notations import ENDS, Found, WorkingNotations, of_one, value_token
from symrel.checking.reading.prose import groups
from symrel.checking.reading.scope import Scope, name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.words import BRACED, NAME, TAG, is_function, named, read_word
from symrel.errors import InputError, quoted
from symrel.numerics.integrals import Integral

# More than a model may hold, so that long results can be pasted back.
LONGEST_ANSWER = 300_000

_D = r"(?:\\(?:mathrm|text|operatorname)\{d\}|\\partial|∂|d)(?:\s|\\,)*"
_ORDER = r"\^\{?[2-8]\}?|[²³⁴]|"
_SCRIPT = rf"{BRACED}|\+?\\[A-Za-z]+|\+?[\w∞]"
_LETTER = r"\\[A-Za-z]+|[^\W\d_]+"
_STEP = r"dt|Δt|\\Delta\s+t"
_SPACES = re.compile(r"\s+")
_DIFFERENTIAL = re.compile(rf"(?:(?:[.*]|\\cdot)\s*)?(?<![A-Za-z\\]){_D}(?P<x>\\[A-Za-z]+|[^\W\d_])(?!\w)")
_EVALUATED = re.compile(r"\|_?[{(]?\s*(?P<variable>[ts])\s*=(?P<value>[^{}|]+?)(?:\}|(?<![^(])\)|)$")
_BINDERS = re.compile(
    rf"Lambda\((\w+),|(?:Root|CRootOf)\((?=[^,]*,\s*(\w+)\s*,)|,\s*\(([^\W\d]\w*),[^,]+,[^,]+?\)\s*\)"
    r"|(?:Σ\[|\\sum_\{)([a-z])(?=\^|[²³⁴-⁹])"
    rf"|(?:Σ\[|\\sum_\{{|root[^\[]{{1,12}}\[)[^=()]+\(([^()]+)\)"
    rf"|(?:[ΣΠ]\[|(?:[Σ∑Π∏]|\\sum|\\prod)(?:\\limits)?_\{{)\s*({_LETTER})\s*="
)


def read_formula(span: Span, scope: Scope) -> sympy.Expr:
    """Raises `MisreadError`, with a position in the span's line."""
    local = scope.copy()
    for match in _BINDERS.finditer(span.text):
        spelling = next(filter(None, match.groups()))
        if not isinstance(local.find(spelling), Bound) and spelling != "t":
            local.bind(spelling, bound(spelling))
    return _Reader(local, span).read()


def bound(spelling: str) -> Bound:
    name = name_of(spelling)
    return Bound(name.stem + name.accent + (f"_{name.subscript}" if name.subscript else ""))


class _Reader:
    """The reader of one formula."""

    def __init__(self, scope: Scope, span: Span) -> None:
        self._scope, self._span = scope, span
        self._closers: dict[int, int] = {}  # the "/dt" or "dt" that ends an operation: where it starts and ends
        self._notations = WorkingNotations(scope, span, lambda part: _Reader(scope, part).read())
        self._call_at = self._function_at = -1  # where the last head ends, and where the d of the last d…/dt does

    def read(self) -> sympy.Expr:
        if self._scope.unknown and (at := _EVALUATED.search(self._span.line, self._span.start, self._span.end)):
            body = _Reader(self._scope, Span(self._span.line, self._span.start, at.start())).read()
            return Limit(body, T if at["variable"] == "t" else S, self._part(at, "value"))
        text = with_separators(" " * self._span.start + self._span.text, self._knows)
        tokens = tokenize(text, self._knows, self._recognise, LONGEST_ANSWER, note=self._scope.note)
        builder = VerbatimBuilder(in_working=self._scope.unknown is not None)
        return builder.read(_bracketed(tokens), self._span.end, self._scope.note)

    def _knows(self, spelling: str) -> bool:
        return self._scope.find(spelling) is not None

    def _part(self, match: re.Match[str], group: str) -> sympy.Expr:
        return _Reader(self._scope, Span(self._span.line, *match.span(group))).read()

    def _recognise(self, text: str, position: int) -> Found:
        if position in self._closers:
            return [Token("CLOSE", ")", position)], self._closers.pop(position)
        if text[position].isspace():
            return [], _SPACES.match(text, position).end()  # type: ignore[union-attr]
        found = self._in_working(text, position) or self._by_rule(text, position)
        found = found or read_word(self._scope, text, position, called=self._follows(self._function_at, text, position))
        if found and found[0] and found[0][-1].kind == "HEAD":
            self._call_at = found[1]
        return found

    @staticmethod
    def _follows(end: int, text: str, position: int) -> bool:
        return 0 <= end <= position and not text[end:position].strip()

    def _by_rule(self, text: str, position: int) -> Found:
        for pattern, rule in _RULES:
            if (match := pattern.match(text, position)) and (found := rule(self, match)):
                return found
        return None

    def _in_working(self, text: str, position: int) -> Found:
        if self._scope.unknown is None:
            return None
        opens_call = self._follows(self._call_at, text, position) or text[:position].rstrip().endswith(",")
        found = self._notations.at(text, position, opens_call=opens_call)
        if found is None or not found[0] or found[0][0].kind != "WORD":
            return found
        called = self._follows(self._function_at, text, position)
        return named(self._scope, found[0][0].text, text, position, found[1], called=called)

    def _sign(self, match: re.Match[str]) -> Found:
        is_comma = match[0] in (",", SEPARATOR)
        return [Token("COMMA", ",", match.start()) if is_comma else value_token(match, sympy.oo)], match.end()

    def _decoration(self, match: re.Match[str]) -> Found:
        return [], match.end()

    def _constant(self, match: re.Match[str]) -> Found:
        """Mathematica's E and Pi, and a spreadsheet's PI()."""
        if self._knows(match["name"]):
            return None
        spelling, constant = ("e", sympy.E) if match["name"] == "E" else ("pi", sympy.pi)
        return [Token("NAME", spelling, match.start(), constant)], match.end()

    def _respelt_function(self, match: re.Match[str]) -> Found:
        """Exp(x), LN(2), Sqrt[x] and arctan(x)."""
        name = "Gamma" if match["name"] in ("GAMMA", "Gamma") else function_named(match["name"])
        if name is None or match["name"] == "sqrt" or self._knows(match["name"]):
            return None
        if match["name"] == "Gamma" and not match.string.startswith("[", match.end()):
            return None
        try:
            refuse_spreadsheet_log(match["name"])
        except InputError as error:
            raise MisreadError(match.start(), str(error)) from None
        token = Token("ROOT", "2", match.start()) if name == "sqrt" else Token("FUNCTION", name, match.start())
        return [token], match.end()

    def _combinations(self, match: re.Match[str]) -> Found:
        """C_n^k as in French, or C_k^n as elsewhere: the larger of two numbers is n."""
        if self._knows("C") or self._knows(f"C_{{{match['n'].strip('{}')}}}"):
            return None
        n, k = (self._script(match, group) for group in ("n", "k"))
        if n.is_Integer and k.is_Integer and n < k:
            n, k = k, n
        elif isinstance(n, Bound) or (n.is_Integer and not k.is_Integer and not k.has(Bound)):
            raise MisreadError(match.start(), "it is unclear which of these is the total. Write C(n, k).")
        return [value_token(match, HEADS[name_of("binomial")](n, k))], match.end()

    def _script(self, match: re.Match[str], group: str) -> sympy.Expr:
        digits = unicodedata.normalize("NFKC", match[group])
        return sympy.Integer(digits) if digits.isdecimal() else self._part(match, group)

    def _function(self, match: re.Match[str]) -> Found:
        return [Token("FUNCTION", match[1], match.start())], match.end()

    def _raised_function(self, match: re.Match[str]) -> Found:
        """sin²(x)"""
        name, power = name_of(match["name"]), sympy.Integer(unicodedata.normalize("NFKC", match["power"]).strip("^{}"))
        if self._scope.find(match["name"]) is not None:
            return None
        head = getattr(sympy, {"ln": "log", "Gamma": "gamma"}.get(name.stem, name.stem))
        raised = of_one(lambda x: sympy.Pow(head(x, evaluate=False), power, evaluate=False))
        return [Token("HEAD", match[0], match.start(), raised)], match.end()

    def _head(self, match: re.Match[str]) -> Found:
        head = HEADS.get(name_of(match[0]))
        # A parameter of that name wins, unless two arguments leave no doubt.
        rest = match.string[match.end("gap") : match.end() + 500]
        several = re.match(r"(?:[^(),]|\((?:[^()]|\([^()]*\))*\))*,(?![0-9])", rest.replace(SEPARATOR, ", "))
        if self._scope.unknown and not several and name_of(match[0]).stem == "Lambda":  # the cumulative hazard
            return None
        if head is None or (
            self._scope.find(match[0]) is not None and not several and match[0] not in self._scope.calls
        ):
            return None
        return [Token("HEAD", match[0], match.start(), head)], match.end()

    def _factorial(self, match: re.Match[str]) -> Found:
        return [value_token(match, HEADS[name_of("factorial")](self._part(match, "n")))], match.end()

    def _binomial(self, match: re.Match[str]) -> Found:
        return [
            value_token(match, HEADS[name_of("binomial")](self._part(match, "n"), self._part(match, "k")))
        ], match.end()

    def _since_test(self, match: re.Match[str]) -> Found:
        """The one Piecewise that results hold: the time since a periodic test."""
        first, interval = (self._part(match, group) for group in ("first", "interval"))
        if not re.fullmatch(rf"-t|{re.escape(match['first'])} - t|-t \+ {re.escape(match['first'])}", match["shift"]):
            return None
        fits = match["shift"] != "-t" or first == 0
        return ([value_token(match, HEADS[name_of("age")](T, interval, first))], match.end()) if fits else None

    def _cases(self, match: re.Match[str]) -> Found:
        end = groups(self._span.line, match.end(), self._span.end)[:1]
        parts = ranges(Span(self._span.line, match.end() + 1, end[0][1] - 1), tex=match[0] == CASES) if end else []
        if len(parts) < 4:
            return None
        return [value_token(match, Cases(*(_Reader(self._scope, part).read() for part in parts)))], end[0][1]

    def _over_roots(self, match: re.Match[str]) -> Found:
        polynomial = self._part(match, "polynomial")
        return _prefix(match, partial(OverRoots, polynomial, _variable_of(polynomial, match)))

    def _root(self, match: re.Match[str]) -> Found:
        polynomial, index = (
            self._part(match, "polynomial"),
            sympy.Integer(unicodedata.normalize("NFKC", match["index"])),
        )
        return [value_token(match, Root(polynomial, _variable_of(polynomial, match), index - 1))], match.end()

    def _sum(self, match: re.Match[str]) -> Found:
        index, first, last = (self._part(match, group) for group in ("index", "first", "last"))
        head = IndexedProduct if match[0].startswith(("Π", "∏", r"\prod")) else Sum
        return _prefix(match, lambda body: head(body, index, first, last))

    def _limits(self, match: re.Match[str]) -> Found:
        """The (j, 0, n) of a Sum."""
        if not match.string[: match.start()].rstrip().endswith(","):
            return None
        return [Token("HEAD", "(", match.start(), Listing), Token("OPEN", "(", match.start())], match.end()

    def _limit(self, match: re.Match[str]) -> Found:
        if not match["variable"]:
            return _prefix(match, lambda body: Limit(body, T, sympy.oo))
        spelling = "dt" if re.fullmatch(_STEP, match["variable"]) else match["variable"]
        if not isinstance(self._scope.find(spelling), sympy.Symbol) or isinstance(self._scope.find(spelling), Label):
            self._scope.bind(spelling, S if spelling == "s" else bound(spelling))
        variable = self._scope.find(spelling)
        end = sympy.oo if "inf" in match["end"] else self._part(match, "end")
        return _prefix(match, lambda body: Limit(body, variable, end))

    def _derivative_of_rest(self, match: re.Match[str]) -> Found:
        return _prefix(match, _differentiating(match))

    def _derivative(self, match: re.Match[str]) -> Found:
        if self._scope.find("d") is not None and not match["closer"].startswith("}"):
            return None
        self._function_at = match.end()
        return self._until(match, match.span("closer"), _differentiating(match))

    def _dot(self, match: re.Match[str]) -> Found:
        name = self._scope.find(re.sub(r"^\\d?dot\s*\{?([^{}]*)\}?", r"\1", match[0]))
        if not is_function(name):
            return None
        end = match.end() + len(match["time"] or "")
        return [value_token(match, Mention(name, sympy.Integer(len(match["dots"])), T))], end

    def _integral(self, match: re.Match[str]) -> Found:
        closer = _DIFFERENTIAL.search(match.string, match.end())
        if closer is None:
            raise MisreadError(match.start(), "this integral has no dt. Add it after the integrand.")
        if match["start"] or match["from"]:
            start, end = self._notations.ends(match)
        elif self._scope.unknown and re.search(r"\+\s*[CKck]", self._span.line[closer.end() :]):
            start, end = sympy.S.Zero, T  # its constant makes up for the start
        else:
            start, end = sympy.S.Zero, sympy.oo
            self._scope.note("∫", "∫[0, ∞]")
        if isinstance(self._scope.find(closer["x"]), Label | None):
            self._scope.bind(closer["x"], bound(closer["x"]))
        variable = self._scope.find(closer["x"])
        if not isinstance(variable, Bound) and variable != T:
            raise MisreadError(closer.start(), f"{quoted(closer['x'])} has a meaning already. Integrate over u.")
        return self._until(match, closer.span(), lambda body: Integral(body, variable, start, end))

    def _until(self, match: re.Match[str], closer: tuple[int, int], make: Callable[[sympy.Expr], Any]) -> Found:
        self._closers[closer[0]] = closer[1]
        return [Token("HEAD", match[0], match.start(), of_one(make)), Token("OPEN", "(", match.start())], match.end()


def _prefix(match: re.Match[str], make: Callable[[sympy.Expr], Any]) -> Found:
    return [Token("PREFIX", match[0], match.start(), of_one(make))], match.end()


def _differentiating(match: re.Match[str]) -> Callable[[sympy.Expr], sympy.Expr]:
    order = int(unicodedata.normalize("NFKC", match["order"]).strip("^{}") or "1")
    variable = T if match["variable"] == "t" else S

    def differentiate(body: sympy.Expr) -> sympy.Expr:
        if (
            variable == T
            and isinstance(body, Mention)
            and body.name.parts[3] == "t"
            and not body.name.parts[2]
            and body.argument in (None, T)
        ):
            return Mention(body.name, sympy.Integer(body.order + order), T)
        for _ in range(order):
            body = Derivative(body, variable)
        return body

    return differentiate


def _variable_of(polynomial: sympy.Expr, match: re.Match[str]) -> sympy.Expr:
    variables = [node for node in nodes(polynomial) if isinstance(node, Bound)]
    if len(variables) != 1:
        raise MisreadError(match.start(), 'name the polynomial, as in D(r), and define it after "where".')
    return variables[0]


def _bracketed(tokens: list[Token]) -> Iterator[Token]:
    """Put brackets around what Σ, lim or d/dt applies to: the rest of its term."""
    waiting, previous = [0], "OPEN"  # how many such brackets are open at each depth
    for token in tokens:
        ends_term = token.kind == "SIGN" and previous in ("NUMBER", "PERCENT", "NAME", "CLOSE")
        if ends_term or token.kind in ("CLOSE", "COMMA"):
            yield from [Token("CLOSE", ")", token.position)] * waiting[-1]
            waiting[-1] = 0
        if token.kind == "PREFIX":
            yield from (Token("HEAD", token.text, token.position, token.meaning), Token("OPEN", "(", token.position))
            waiting[-1] += 1
        else:
            yield token
        if token.kind == "OPEN":
            waiting = [*waiting, 0]
        elif token.kind == "CLOSE":
            waiting = waiting[:-1]
        previous = token.kind
    yield from (Token("CLOSE", ")", token.position) for token in tokens[-1:] * waiting[0])


_CALL = rf"(?P<polynomial>{NAME}\([^()]+\))"
_ROOT = r"(?:\\operatorname\{root\}|root)_?\{?(?P<index>[0-9₀-₉]{1,3})\}?\["
_INDEX = rf"{BRACED}|[0-9]{{1,4}}|[a-z]"
_BELOW = rf"{_D}(?P<variable>[ts])(?P=order)"
_RULES = [
    (re.compile(pattern), rule)
    for pattern, rule in (
        (
            r"Piecewise\(\(t, t <= (?P<first>[\w./]+)\), "
            r"\((?P<interval>[\w./]+) - Mod\((?P<shift>[^(),]+), (?P=interval)\), True\)\)",
            _Reader._since_test,
        ),
        (rf"Piecewise(?=\()|{CASES}", _Reader._cases),
        (rf"[,{SEPARATOR}]|∞|\\infty(?![A-Za-z])", _Reader._sign),
        (DECORATION, _Reader._decoration),
        (r"(?P<name>E(?=\s*(?:\^|\*\*))|Pi(?![\w(])|PI(?!\w))(?:\(\))?", _Reader._constant),
        (r"\\?(?P<name>[A-Za-z]{2,6}(?:10)?)(?=\s*[(\[])", _Reader._respelt_function),
        (rf"(?:C|\\mathrm\{{C\}})_(?P<n>{_INDEX})\^(?P<k>{_INDEX})", _Reader._combinations),
        (r"C(?P<n>[₀-₉]{1,4})(?P<k>[⁰¹²³⁴-⁹]{1,4})", _Reader._combinations),
        (r"\{(?P<n>[^{}]+)\\choose(?![A-Za-z])(?P<k>[^{}]+)\}", _Reader._binomial),
        (
            r"(?P<name>\\?(?:(?:sin|cos|tan)h?|ln|log|Gamma)|Γ)(?P<power>\^[2-9]|\^\{[2-9]\}|[²³⁴])(?=\s*[({])",
            _Reader._raised_function,
        ),
        (rf"\\({'|'.join(FUNCTIONS)})(?![A-Za-z_])", _Reader._function),
        (rf"(?:Σ\[|\\sum_\{{){_CALL}\s*=\s*0\s*[\]}}]", _Reader._over_roots),
        (r"(?:Σ\[|\\sum_\{)(?P<polynomial>[a-z](?:\^|[²³⁴-⁹])[^=]{1,2000})=\s*0\s*[\]}]", _Reader._over_roots),
        (rf"{_ROOT}{_CALL}\]", _Reader._root),
        (rf"\((?=(?:{NAME}),[^,]+,)", _Reader._limits),
        (
            rf"(?:[Σ∑Π∏]|\\sum|\\prod)(?:\\limits)?"
            rf"_\{{\s*(?P<index>{_LETTER})\s*=(?P<first>[^{{}}]+)\}}\^(?P<last>{_SCRIPT})",
            _Reader._sum,
        ),
        (rf"[ΣΠ]\[(?P<index>{_LETTER})\s*=(?P<first>[^\]…]+?)(?:…|\.\.+| to )(?P<last>[^\]]+)\]", _Reader._sum),
        (r"(?P<n>[0-9]+|[a-z]|\([^()]{1,40}\))!", _Reader._factorial),
        (rf"\\[dt]?binom\s*(?P<n>{BRACED})\s*(?P<k>{BRACED})", _Reader._binomial),
        (
            rf"\\?lim(?:\\limits|it)?(?![a-z])(?:\s*_?(?P<open>[{{(\[])?\s*(?P<variable>{_STEP}|{_LETTER})\s*"
            r"(?:\\to|\\rightarrow|->|→)\s*(?P<end>(?(open)[^{}()\[\]^]+?|\+?(?:∞|\\?[a-z]+|[0-9]+)))"
            r"(?:\^\{?\+\}?|[+⁺](?=[})\]\s]))?(?(open)\s*[})\]]))?",
            _Reader._limit,
        ),
        (rf"\\[dt]?frac\s*\{{\s*{_D}(?P<order>{_ORDER})\s*\}}\s*\{{\s*{_BELOW}\s*\}}", _Reader._derivative_of_rest),
        (rf"{_D}(?P<order>{_ORDER})/\s*{_BELOW}(?![A-Za-z])", _Reader._derivative_of_rest),
        (
            rf"\\[dt]?frac\s*\{{\s*{_D}(?P<order>{_ORDER})(?=(?:[^{{}}]|{BRACED})+(?P<closer>\}}\s*\{{\s*{_BELOW}\s*\}}))",
            _Reader._derivative,
        ),
        (
            rf"{_D}(?P<order>{_ORDER})(?=\s*{NAME}(?:{TAG})?(?:\*?\([ts]\))?\s*(?P<closer>/\s*{_BELOW}(?![A-Za-z])))",
            _Reader._derivative,
        ),
        (rf"\\(?P<dots>dd?)ot\s*(?:\{{[^{{}}]*\}}|[A-Za-z])(?:_(?:{_SCRIPT}))?(?=(?P<time>\s*\(t\))?)", _Reader._dot),
        (r"∫\s?[\[(](?P<start>[^\],()]+),(?P<end>[^\]()]+)[\])](?P<from>)", _Reader._integral),
        (rf"(?:\\int(?![a-z])|∫|int(?=_))(?:{ENDS})?", _Reader._integral),
        (rf"(?:\\m(?:ax|in)|{NAME})(?=(?P<gap>\s*\{{?\s*\())", _Reader._head),
    )
]
