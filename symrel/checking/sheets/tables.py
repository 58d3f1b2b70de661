"""The matrices and vectors of a worksheet."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import sympy
from flint import acb

from symrel.algebra.shapes import Factors, Label, Matrix, Terms, grid, label
from symrel.checking import matrices
from symrel.checking.expansion import GeneralTermError
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.nodes import Derivative, Limit, Mention, first_part, nodes, rebuilt
from symrel.checking.operators import Determinant
from symrel.checking.points import value_at
from symrel.checking.sheets.bindings import as_name, mention, mentions
from symrel.checking.sheets.checker import WorksheetChecker, unchecked
from symrel.checking.sheets.claims import Claim
from symrel.checking.sheets.context import ChainForm, is_state, state_label
from symrel.messages import Relation, say

Resolve = Callable[[Sequence[sympy.Expr]], Sequence[sympy.Expr]]

_GENERATORS = ("Q", "A", "M", "G", "Lambda")
_TRACES = ("tr", "Tr", "trace")
_VECTORS = ("P", "p", "pi", "Pi")
_MEAN_TIMES = ("T", "m", "tau")


def _is_vector(matrix: sympy.Expr) -> bool:
    return isinstance(matrix, Matrix) and 1 in (len(matrix.rows), len(matrix.rows[0]))


def _entries(left: sympy.Expr, right: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The pairs that left = right equates. Beside a vector, a number is that number in each entry."""
    if _is_vector(left) and not isinstance(right, Matrix):
        return [(entry, right) for entry in left.args[1:]]
    return matrices.paired(left, right)


def _traced(node: sympy.Expr) -> sympy.Expr | None:
    """The M of tr M or tr(M)."""
    head, *rest = node.args if isinstance(node, Factors) else (node,)
    if not isinstance(head, Mention) or head.name.parts[0] not in _TRACES:
        return None
    return rest[0] if len(rest) == 1 else head.argument


def _key(name: Label) -> Label:
    return name.but(mark="", argument="")


class Tables:
    """The matrices that a sheet has named, and the order in which it lists the states."""

    def __init__(self, checker: WorksheetChecker) -> None:
        self._checker = checker
        self._named: dict[Label, Matrix] = {}
        self._slips: dict[Label, int] = {}
        self._order = list(range(len(checker.context.states)))

    def concern(self, sides: Sequence[sympy.Expr]) -> bool:
        """Whether a clause is about matrices or vectors."""
        parts = [node for side in sides for node in nodes(side)]
        if any(isinstance(node, Matrix | Determinant) for node in parts):
            return True
        found = mentions(*sides)
        has_vector = any(self._is_state_vector(node) for node in parts)
        square = [x for x in found if x.argument is None and x.name.parts[0] in _GENERATORS and not x.name.parts[1]]
        if has_vector and square:
            return True
        named = [x for x in found if x.argument is None and _key(x.name) in self._named]
        if not named or (len(found) > 1 and any(is_state(x.name) or x.name.parts[1] in ("∞", "ss") for x in found)):
            return False
        is_operand = named != [sides[0]] and (len(named) == len(found) > 1 or has_vector)
        is_letter = all(x.name.parts[0] in _GENERATORS and not x.name.parts[1] for x in named)
        return is_operand or not is_letter or any(x.name.parts[0] in ("I", *_TRACES, *_MEAN_TIMES) for x in found)

    def _is_state_vector(self, node: sympy.Expr) -> bool:
        if not self._order:
            return False
        return node is sympy.pi or (
            isinstance(node, Mention) and node.name.parts[0] in _VECTORS and not node.name.parts[1]
        )

    def slip_in(self, sides: Sequence[sympy.Expr]) -> int | None:
        """The line of a wrong matrix whose entries a clause may have copied."""
        if all(not side.has(Matrix) for side in sides) and any(self._is_state_vector(x) for x in mentions(*sides)):
            return None
        return min((self._slips[_key(x.name)] for x in mentions(*sides) if _key(x.name) in self._slips), default=None)

    def new_name(self, side: sympy.Expr, value: sympy.Expr) -> Label | None:
        """The name that side = value gives to a matrix. P and T are vectors, unless they are given a square one."""
        name = as_name(side)
        if name is None:
            return None
        is_vector = self._is_state_vector(side) or name.parts[0] in _MEAN_TIMES
        return None if is_vector and (not isinstance(value, Matrix) or _is_vector(value)) else _key(name)

    def written_out(self, sides: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """With each product and sum of matrices carried out. Raises `GeneralTermError` for one that has no value."""
        listed = [node for side in sides for node in nodes(side) if isinstance(node, Matrix)]
        listed += [self._named[_key(x.name)] for x in mentions(*sides) if _key(x.name) in self._named]
        self._note_order(listed)
        size = max((max(len(x.rows), len(x.rows[0])) for x in listed), default=len(self._order))

        def value(node: sympy.Expr) -> sympy.Expr:
            if isinstance(node, Matrix):
                return node
            if (traced := _traced(node)) is not None and isinstance(matrix := value(traced), Matrix):
                return Terms(*(row[k] for k, row in enumerate(matrix.rows[: len(matrix.rows[0])])))
            if node is sympy.pi or isinstance(node, Mention):
                return self._meaning(node, size)
            start = first_part(node)
            parts = [*node.args[:start], *map(value, node.args[start:])]
            if not any(isinstance(part, Matrix) for part in parts):
                return node if tuple(parts) == node.args else rebuilt(node, parts)
            if isinstance(node, Derivative | Limit):
                return matrices.each(parts[0], lambda entry: rebuilt(node, [entry, *parts[1:]]))
            if isinstance(node, sympy.exp):
                raise GeneralTermError
            return matrices.combined(node, parts)

        return [value(side) for side in sides]

    def _meaning(self, node: sympy.Expr, size: int) -> sympy.Expr:
        found = mention(label("pi")) if node is sympy.pi else node
        stem, subscript, mark, _ = found.name.parts
        if _key(found.name) in self._named and found.argument is None:
            return self._named[_key(found.name)]
        if stem in ("I", "Id") and found.argument is None:
            return sympy.S.One
        if self._is_state_vector(node) or (stem in _MEAN_TIMES and not subscript and self._order):
            names = [self._entry(stem, state).but(mark=mark) for state in self._states(size)]
            return grid([[Mention(name, *found.args[1:])] for name in names])
        if stem in _GENERATORS and found.argument is None and not subscript.isdecimal() and subscript != "∞":
            raise GeneralTermError
        return node

    def _entry(self, stem: str, state: str) -> Label:
        return label(stem, state) if stem in _MEAN_TIMES else state_label(state, steady=stem.lower() == "pi")

    def _states(self, size: int) -> list[str]:
        context = self._checker.context
        assert context.chain is not None
        failed = context.chain.solver.chain.failed or frozenset()
        chosen = self._order if size == len(self._order) else [i for i in self._order if i not in failed]
        if len(chosen) != size:
            raise GeneralTermError
        return [context.states[i] for i in chosen]

    def _note_order(self, listed: Sequence[Matrix]) -> None:
        states = self._checker.context.states
        for vector in filter(_is_vector, listed):
            named = [x.name.parts[1] for x in vector.args[1:] if isinstance(x, Mention) and is_state(x.name)]
            if sorted(named) == sorted(states):
                self._order = [states.index(state) for state in named]

    def claims(self, sides: Sequence[sympy.Expr], signs: Sequence[str], resolve: Resolve) -> list[Claim]:
        """One for each entry. Until a matrix has shown the order of the states, it is the one that fits."""
        first, found = self._order, []
        for order in [first] if self._named else self._orders():
            self._order = order
            pairs = zip(pairwise(self.written_out(sides)), signs, strict=True)
            entries = [(resolve(entry), sign) for pair, sign in pairs for entry in _entries(*pair)]
            found.append([Claim(left, right, sign) for (left, right), sign in entries])
            if not self._named and all(map(self._checker.holds, found[-1])):
                return found[-1]
        self._order = first
        return found[0]

    def _orders(self) -> list[list[int]]:
        """As the model lists the states, and as they are numbered."""
        states = self._checker.context.states
        listed = list(range(len(states)))
        return [self._order, listed, sorted(listed, key=lambda i: (len(states[i]), states[i]))]

    def define(self, name: Label, matrix: Matrix) -> Judgement:
        """A square matrix is held to the rate matrix, or to its part among the up states, if it looks like one."""
        checker = self._checker
        self._named[name] = matrix
        self._slips.pop(name, None)
        defined = unchecked(say("sheet.defines", name=mention(name)))
        forms = dict.fromkeys([checker.context.form, *checker.forms])
        found = [
            (self._misfits(matrix, true), form, order, true) for form in forms for order, true in self._rates(form)
        ]
        found = [candidate for candidate in found if candidate[0] is not None]
        if not found:
            return defined
        misfits, _, order, true = min(found, key=lambda candidate: candidate[0] or 0)
        is_named_so = name.parts[0] in ("Q", "A", "G") and len(matrix.rows) == len(order) and not name.parts[1]
        if misfits and 2 * misfits >= len(matrix.args[1:]) and not is_named_so:
            return defined
        self._order = order
        checker.vote({form for count, form, _, _ in found if not count})
        judgements = [checker.judge(Claim(a, b)) for a, b in matrices.paired(true, matrix)]
        judgement = gravest(judgements)
        if judgement.kind != "wrong":
            return judgement.adding(say("sheet.rate-matrix"))
        self._named[name], self._slips[name] = true, checker.line
        place = next(k for k, x in enumerate(judgements) if x is judgement)
        row, column = divmod(place, len(true.rows))
        gaps = {"row": row + 1, "column": column + 1, "typed": matrix.args[1 + place], "meant": true.args[1 + place]}
        return Judgement(
            "wrong", [say("sheet.entry", **gaps)], fault=gaps["typed"], corrected=Relation((mention(name), true))
        )

    def _rates(self, form: ChainForm) -> Iterator[tuple[list[int], Matrix]]:
        """The rate matrix in each order and convention, and its part among the up states with either sign."""
        model = self._checker.context.chain_in(form)
        if model is None:
            return
        chain = model.solver.chain
        for order in self._orders():
            up = [i for i in order if i not in (chain.failed or ())]
            for states, sign in ((order, 1), (up, 1), (up, -1)):
                rows = [[sign * chain.entry(i, j) for j in states] for i in states]
                yield from ((order, grid(x)) for x in (rows, list(zip(*rows, strict=True))) if states)

    def _misfits(self, typed: Matrix, true: Matrix) -> int | None:
        """How many entries differ. None if the matrix is of another size, or holds more than rates."""
        bindings = self._checker.bindings
        if len(typed.args) != len(true.args) or typed.args[0] != true.args[0] or len(true.rows) < 2:
            return None
        expanded = bindings.expand(typed)
        parameters = bindings.context.model.parameters
        if expanded.free_symbols - set(parameters.known) or any(x.name.parts[0] == "dt" for x in mentions(typed)):
            return None
        domain = bindings.context.domain
        point = (domain if expanded.free_symbols else domain.at_values()).points.first(1)[0]
        values = [[value_at(x, point) for x in pair] for pair in matrices.paired(expanded, true)]
        return sum(a is None or b is None or bool(abs(acb(a - b)) > abs(acb(b)) / 200) for a, b in values)
