"""Read the five ways to write a system: structure, fails, paths, cuts and network."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Integral
from typing import Any

import lark
import sympy

from symrel.algebra.spelling import correction
from symrel.algebra.tokens import MisreadError
from symrel.algebra.vocabulary import Vocabulary
from symrel.errors import InputError, located, quoted, suggestion
from symrel.models.systems.blocks import Block, Group, Kind, Link, Network

_GRAMMAR = r"""
?either: both (_OR both)*
?both: atom (_AND atom)*
?atom: NAME | QUOTED | call | "(" either ")"
call: NAME "(" either ("," either)* ","? ")"
_OR.2: /or(?![\w.-])/i | "||" | "|" | "∨"
_AND.2: /and(?![\w.-])/i | "&&" | "&" | "∧"
NAME: /\w+([.-]\w+)*/
QUOTED: /'[^']+'|"[^"]+"/
%ignore /\s+/
"""
_CALLS: dict[str, tuple[Kind, ...]] = {"structure": ("series", "parallel", "kofn", "standby"), "fails": ("atleast",)}
_EXAMPLES = {"structure": "series(A, parallel(B, C))", "fails": "A or (B and C)"}
_LINK = '"in - x : A"'
_ONE_WAY, _TWO_WAY = r"(?<!<)(?<!<-)(?<!-)(?:-+>|[→⟶])", r"<-+>|[↔]|[-–—−]+"
_NEGATION = re.compile(r"(?<![\w.'\"-])(not|xor|nand|nor)(?![\w.'\"-])|[!~¬]", re.IGNORECASE)
_LONGEST, _LONGEST_NAME = 2_000_000, 60


def name_of(given: Any) -> str:
    """The name of a component or of a node."""
    if isinstance(given, bool) or not isinstance(given, str | Integral | sympy.Symbol):
        raise InputError(f"{quoted(given)} is not a name. Write the name in quotes.")
    name = " ".join(unicodedata.normalize("NFC", str(given)).split())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(f"the name {quoted(name)} must have 1 to {_LONGEST_NAME} printable characters. Rename it.")
    return name


@cache
def _lark() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="either", parser="lalr", lexer="basic")


def read_logic(text: Any, spelling: str, vocabulary: Vocabulary) -> Block:
    """A "structure" or a "fails" formula."""
    example = f'Write it as "{_EXAMPLES[spelling]}".'
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"it must be text that names components. {example}")
    if len(text) > _LONGEST:
        raise InputError(f"it has over {_LONGEST} characters. Give identical units one name and a count.")
    text = unicodedata.normalize("NFC", text)
    try:
        if negation := _NEGATION.search(re.sub(r"'[^']+'|\"[^\"]+\"", lambda name: "_" * len(name[0]), text)):
            cause = "a failure can only harm the system here, so there is no negation. Use an Open-PSA file for that."
            raise MisreadError(negation.start(), cause)
        try:
            tree = _lark().parse(text)
        except lark.UnexpectedInput as error:
            if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
                raise MisreadError(len(text), f"it ends too soon. Check its brackets. {example}") from None
            cause = f"this cannot stand here. Check the commas and brackets, and quote a name with spaces. {example}"
            raise MisreadError(error.pos_in_stream or 0, cause) from None
        return _block(tree, spelling, vocabulary)
    except MisreadError as error:
        raise error.shown_in(text) from None


def _block(tree: Any, spelling: str, vocabulary: Vocabulary) -> Block:
    """Without recursion. Heads are read from the outside in, and groups are made from the inside out."""
    heads: list[str | tuple[Kind, sympy.Expr | None, int]] = []
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, lark.Token):
            heads.append(name_of(node[1:-1] if node.type == "QUOTED" else str(node)))
        else:
            kind, k, arguments = _head(node, spelling, vocabulary)
            heads.append((kind, k, len(arguments)))
            waiting += arguments[::-1]
    made: list[Block] = []
    for head in reversed(heads):
        if isinstance(head, str):
            made.append(head)
        else:
            kind, k, count = head
            made.append(Group(kind, tuple(made.pop() for _ in range(count)), k))
    return made[0]


def _start(node: Any) -> int:
    while isinstance(node, lark.Tree):
        node = node.children[0]
    return int(node.start_pos)


def _head(node: Any, spelling: str, vocabulary: Vocabulary) -> tuple[Kind, sympy.Expr | None, list[Any]]:
    """The kind of a group, its k, and its parts as they were parsed."""
    if node.data != "call":
        if spelling != "fails":
            raise MisreadError(
                _start(node), "and and or join failures. Write fails = …, or use series(…) and parallel(…)."
            )
        return "parallel" if node.data == "both" else "series", None, node.children
    head, *arguments = node.children
    kind, k, start = head.lower(), None, head.start_pos
    if kind not in _CALLS[spelling]:
        other = "fails" if spelling == "structure" else "structure"
        cure = f"It belongs in {other} = …." if kind in _CALLS[other] else correction(kind, _CALLS[spelling])
        raise MisreadError(start, f"{quoted(head)} is not known in {spelling}. {cure}")
    if kind in ("kofn", "atleast"):
        if len(arguments) < 2 or not isinstance(arguments[0], lark.Token):
            raise MisreadError(start, f"{kind} takes a number and then its parts. Write {kind}(2, A, B, C).")
        first = arguments.pop(0)
        with located(f"the k of {kind}"):
            k = vocabulary.read(first.strip("'\""), power=0)
    return kind, k, arguments


def _listed(given: Any, example: str) -> list[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"it must be a list, such as {example}.")
    items = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    if not items:
        raise InputError(f"the list is empty. Write one such as {example}.")
    return items


def read_sets(given: Any, spelling: str) -> Block:
    """Paths or cuts. They need not be minimal."""
    outer: Kind = "parallel" if spelling == "paths" else "series"
    inner: Kind = "series" if spelling == "paths" else "parallel"
    sets = []
    for number, members in enumerate(_listed(given, '[["A", "B"], ["C"]]'), 1):
        with located(f"set {number}"):
            sets.append(Group(inner, tuple(dict.fromkeys(map(name_of, _listed(members, '["A", "B"]'))))))
    return Group(outer, tuple(sets))


def read_network(given: Any, source: Any, target: Any, vocabulary: Vocabulary) -> Network:
    links = []
    for number, text in enumerate(_listed(given, f"[{_LINK}]"), 1):
        with located(f"link {number}, {quoted(text)}"):
            links.append(_link(text, vocabulary))
    nodes = dict.fromkeys(node for link in links for node in (link.start, link.end))
    ends = []
    for key, end, usual in (("source", source, "in"), ("target", target, "out")):
        if end is None and usual not in nodes:
            raise InputError(f'there is no node "{usual}". Say which node is the {key}, with {key} = "…".')
        with located(key):
            ends.append(name_of(usual if end is None else end))
            if ends[-1] not in nodes:
                raise InputError(f"there is no node {quoted(ends[-1])}. {suggestion(ends[-1], nodes)}")
    network = Network(tuple(links), *ends)
    if network.source == network.target:
        raise InputError("the source is also the target, so nothing can fail. Choose two nodes.")
    if network.target not in network.reached(lambda _: True):
        raise InputError(
            f"no links lead from {quoted(network.source)} to {quoted(network.target)}. "
            "Check the names of the nodes and the directions of the arrows."
        )
    return network


def _link(text: Any, vocabulary: Vocabulary) -> Link:
    ends, colon, block = text.partition(":") if isinstance(text, str) else ("", "", "")
    # A dash with spaces around it is tried before a bare one, which may be part of a name.
    for directed, sign in ((True, _ONE_WAY), (False, rf"\s(?:{_TWO_WAY})\s"), (False, _TWO_WAY)):
        nodes = re.split(sign, ends[: 10 * _LONGEST_NAME])
        if colon and len(nodes) == 2 and not re.search(r"[<>←]|\s-|-\s", "".join(node.strip() for node in nodes)):
            start, end = map(name_of, nodes)
            if start == end:
                raise InputError("it joins a node to itself. Check the names of its nodes.")
            plain = block.strip() and not re.search(r"[(),'\"]", block)
            return Link(start, end, directed, name_of(block) if plain else read_logic(block, "structure", vocabulary))
    raise InputError(f"a link is two nodes, a dash or an arrow, a colon and a component. Write it as {_LINK}.")
