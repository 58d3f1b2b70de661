"""The maths that an author puts between $ signs. It may typeset and do nothing else, and TeX must accept it."""

import re
import unicodedata
from collections import deque

from symrel.algebra.names import GREEK
from symrel.algebra.tex_text import escape
from symrel.errors import InputError, located, quoted

_OTHER_LETTERS = "ell varepsilon varphi vartheta varrho infty partial prime ast star circ pm mp times"
_SIGNS = (
    "sum prod int lim min max sup inf exp ln log sin cos tan det Pr le leq ge geq ne neq approx sim simeq equiv ll gg "
    "surd propto cdot div to gets rightarrow leftarrow leftrightarrow Rightarrow Leftarrow Leftrightarrow mapsto "
    "in notin subset subseteq cap cup bigcap bigcup setminus emptyset land lor lnot wedge vee neg forall exists "
    "dots ldots cdots mid quad qquad displaystyle"
)
_NAMED_BRACKETS = "{ } | vert lfloor rfloor lceil rceil langle rangle"
_MARKS = "sqrt bar hat tilde dot vec overline underline boldsymbol operatorname"
_LETTERS = {*GREEK, *_OTHER_LETTERS.split()}
_BRACKETS = {*"()[]|./", *(f"\\{name}" for name in _NAMED_BRACKETS.split())}
_SIZES = ("big", "Big", "bigl", "bigr", "Bigl", "Bigr")
_FONTS = ("mathrm", "mathbf", "mathit", "mathcal")
_ARGUMENTS = {
    **dict.fromkeys((*_LETTERS, *_SIGNS.split(), *_NAMED_BRACKETS.split(), *",;:! %#&_"), 0),
    **dict.fromkeys((*_FONTS, *_MARKS.split()), 1),
    **dict.fromkeys(("frac", "dfrac", "tfrac", "binom"), 2),
}
_WORDS = r"\\text(?:rm)?\s*\{(?:[^{}\\^_%#&\x00-\x1f\x7f-\x9f\u0100-\U0010ffff]|\\[%#&_ ,])*\}"
_TOKEN = re.compile(rf"{_WORDS}|\\[A-Za-z]+|\\.?|\S")
_DEEPEST = 20


def plain_maths(source: str) -> str:
    r"""With commands for the characters that TeX does not read in maths.

    >>> print(plain_maths(r"λ₁₂ ≤ x² \text{ été}"))
    \lambda _{12} \le  x^{2} \text{ été}
    """
    written = re.sub(rf"{_WORDS}|[₀-₉]+|[⁰¹²³⁴-⁹⁻]+|[^ -~]", _spelt, source)
    written = re.sub(r"' +(?=['^])", "'", written)  # after a space, TeX would take it for a second superscript
    with located(f"the maths {quoted(source)}"):
        _sequence(deque(_TOKEN.findall(written)), "", 0)
    return written


def _spelt(match: re.Match[str]) -> str:
    text = match[0]
    if text.startswith("\\"):
        return text
    if re.match("[₀-₉⁰¹²³⁴-⁹⁻]", text):
        digits = unicodedata.normalize("NFKC", text).replace("−", "-")
        return f"{'_' if '₀' <= text[0] <= '₉' else '^'}{{{digits}}}"
    if command := re.fullmatch(r"\\ensuremath\{(.*)\}", escape(text)):
        return f"{command[1]} "
    return {"×": r"\times ", "·": r"\cdot ", "±": r"\pm ", "µ": r"\mu "}.get(text) or rf"\text{{{text}}}"


def _sequence(tokens: deque[str], closing: str, depth: int) -> None:
    scripts, previous = "", ""
    while (token := tokens.popleft() if tokens else "") != closing:
        if token in ("", "}", r"\right") or depth > _DEEPEST:
            raise InputError("its braces or brackets do not pair up. Close each one.")
        if token in ("^", "_", "'"):
            place = token.replace("'", "^")
            if place in scripts and not (previous == "'" and place == "^"):
                raise InputError(f"a symbol has a second {token}. Group them in braces.")
            scripts += place
            if token != "'":
                _argument(tokens, token, depth + 1)
        else:
            scripts = ""
            _atom(token, tokens, depth + 1)
        previous = token


def _atom(token: str, tokens: deque[str], depth: int) -> None:
    name = token[1:]
    if token == "{":
        _sequence(tokens, "}", depth)
    elif token in "%#&":
        raise InputError(f"{token} needs a backslash there. Write \\{token}.")
    elif name == "left":
        _bracket(tokens, token)
        _sequence(tokens, r"\right", depth)
        _bracket(tokens, r"\right")
    elif name in _SIZES:
        _bracket(tokens, token)
    elif name in ("text", "textrm"):
        raise InputError("it holds a sign or a word that maths cannot print. Put that outside the $ signs.")
    elif token.startswith("\\") and not re.fullmatch(_WORDS, token):
        if name not in _ARGUMENTS:
            raise InputError(f"{token} is not among the commands allowed there. Write it without.")
        if name == "sqrt" and tokens and tokens[0] == "[":
            tokens.popleft()
            _sequence(tokens, "]", depth)
        for _ in range(_ARGUMENTS[name]):
            _argument(tokens, token, depth + 1)


def _argument(tokens: deque[str], of: str, depth: int) -> None:
    token = tokens.popleft() if tokens else ""
    single = len(token) == 1 and token not in "}^_'~" and (of, token) != (r"\operatorname", "*")
    scripted = (of in "^_" and token[1:] in _FONTS) or (of == "_" and token.startswith(r"\text"))
    if not (single or scripted or token[1:] in _LETTERS) or depth > _DEEPEST:
        raise InputError(f"{of} lacks what should follow it. Give that in braces.")
    _atom(token, tokens, depth)


def _bracket(tokens: deque[str], of: str) -> None:
    if not tokens or tokens.popleft() not in _BRACKETS:
        raise InputError(f"no bracket follows {of}. Add one, or a full stop for none.")
