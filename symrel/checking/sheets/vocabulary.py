"""Which names of a worksheet are the model's, and which the sheet uses in a sense of its own."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise, product

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Factors, Label, Ratio, Terms, label
from symrel.checking import names
from symrel.checking.expansion import GeneralTermError, Meaning
from symrel.checking.nodes import Mention, as_decimal, first_part, nodes, rebuilt
from symrel.checking.operators import General, Indexed, Total
from symrel.checking.reading.scope import label_of, name_of
from symrel.checking.sheets.bindings import ZERO, as_name, mention, mentions
from symrel.checking.sheets.checker import WorksheetChecker
from symrel.checking.sheets.context import is_state, state_label
from symrel.checking.sheets.customary import Custom, custom_for, of_a_sequence
from symrel.core.problem import Question
from symrel.errors import InputError, quoted
from symrel.quantities.lifetime import MTTF, RELIABILITY

_CHAIN_TAG = re.compile(r"(.+?)[DRMA]")  # P₁ᴰ belongs to the chain for the availability
_PART_TAG = re.compile(r".*(?:hom|part|[HhPpG])|[a-z]")
_RIGHT_HAND_SIDE = re.compile(r"particul|second membre|forcing|de la forme|of the form")
_INDICES = "nmijkNr"
_RECURRENCE_TRIALS = 3


class SheetNames:
    """The names of one worksheet. One of its own has a label with no argument, even if it is a function."""

    def __init__(self, checker: WorksheetChecker) -> None:
        self._checker = checker
        self.scope = checker.context.scope()
        self.scope.unknown = self._new
        self._met: set[tuple[Label, bool]] = set()
        self._taken: set[Label] = set()  # the model's letters that the sheet uses otherwise, such as A
        self._sequences: set[str] = set()  # the letters that have the length of a line for their index
        self._words, self._in_s = "", False
        self._transforms: dict[Label, Label] = {}
        for name, meaning in names.complements(checker.context.model.parameters):
            if self.scope.find(names.spelling_of(name)) is None:
                self.scope.offer(names.spelling_of(name), name)
                checker.defined[name] = Meaning(meaning, T)
                self._met.add((name, False))

        self.scope.offer("tr", label("tr"), suggested=False)  # the trace, and not t·r
        model = checker.context.model
        self._is_a_line = model.resized(1) is not None and not model.offers(MTTF)
        for stem, part in product("RQFpq", (name for name in model.parts() if len(name) == 1)):  # RA is not R·A
            is_timed = stem.isupper() and model.offers(MTTF)
            if self.scope.find(stem + part) is None:
                self.scope.offer(stem + part, label(stem, part, argument="t" if is_timed else ""), suggested=False)
        for symbol in (x for x in model.parameters.known if x.name.startswith("lambda")):
            self.scope.offer(symbol.name.replace("lambda", "lam"), symbol, suggested=False)

    def _new(self, spelling: str, called: bool) -> Label:
        name, context = label_of(name_of(spelling)), self._checker.context
        stem, subscript = name.parts[:2]
        if stem == "P" and (tagged := _CHAIN_TAG.fullmatch(subscript)) and tagged[1] in context.states:
            return state_label(tagged[1])
        if is_state(name) and context.model.given_by_states and subscript.isdecimal():
            states = ", ".join(context.states[:30])
            raise InputError(f"the model has no state {quoted(subscript)}. Its states are {states}.")
        parameters = [x.name for x in context.model.parameters.known if len(x.name) > 3]
        near = get_close_matches(stem, parameters, n=1, cutoff=0.85) if len(stem) > 3 and not subscript else []
        if near and name_of(near[0]).stem != stem:
            raise InputError(f"{quoted(spelling)} is not a name that the model knows. Check its spelling.")
        is_function = called or name in self._checker.functions or self._varies(name)
        return name.but(argument="t") if is_function else name

    def nearest(self, name: Label) -> str | None:
        """The name of the model's that a new one may be a misspelling of."""
        stem, subscript = name.parts[:2]
        spellings = [x for x in self.scope.spellings if len(x) > 2] if len(stem) > 2 and not subscript else []
        return next(iter(get_close_matches(stem, spellings, n=1, cutoff=0.7)), None)

    def note_head(self, text: str) -> None:
        """λs = … names a rate, and is not λ·s. u(n) = … names a sequence."""
        if (match := re.fullmatch(r"(λ|μ|lambda|mu)(s|[A-Z]|eq|sys|tot)", text)) and self.scope.find(text) is None:
            self.scope.bind(text, label(name_of(match[1]).stem, match[2]))

        if self._is_a_line and (match := re.fullmatch(r"([a-zA-Z])(?:\(n\)|_n|_\{n\}|ₙ)", text)):
            self._sequences.add(match[1])
            if "(" in text and self.scope.find(match[1]) is None:
                self.scope.bind(match[1], label(match[1], argument="t"))

    def _varies(self, name: Label) -> bool:
        """Whether R_A, as in R_A(100), has been given a formula in t."""
        meaning = self._checker.defined.get(name)
        is_plain = not name.parts[1] and len(name.parts[0]) == 1 and name.parts[0] not in "QD"
        return meaning is not None and not is_plain and bool(meaning.body.has(T) or name.parts[0] in "QD")

    def resolved(self, sides: Sequence[sympy.Expr], words: str) -> list[sympy.Expr]:
        """The sides of a clause, with each name as the sheet means it. Raises `GeneralTermError`."""
        self._words, self._in_s = words, any(side.has(S) for side in sides)
        self._taken |= self._used_otherwise(sides)
        return [self._resolved(side) for side in sides]

    def give(self, spelling: str | None, name: Label, custom: Custom) -> None:
        """Hold a name to some senses, whatever custom says of it."""
        if spelling is not None and name.but(argument="t") not in self._checker.context.entries:
            self.scope.offer(spelling, name.but(argument="t") if custom.senses[0]().has(T) else name)
        self._met |= {(name, False), (name, True)}
        self._checker.adopt(name, custom)

    def _is_the_models(self, name: Label) -> bool:
        return name.but(mark="") in self._checker.context.entries

    def _used_otherwise(self, sides: Sequence[sympy.Expr]) -> set[Label]:
        """The model's letters that stand for constants: A over a fraction or beside B, or a bare f that is defined."""
        found = mentions(*sides)
        letters = [x for x in found if len(x.name.parts[0]) == 1 and not x.name.parts[1] and not x.name.parts[2]]
        bare = [x for x in letters if not x.order and (x.argument is None or _is_a_factor(x.argument, S))]
        constants = [x for x in bare if x.name.parts[0] in "BC" and x.name not in self._checker.defined]
        first = as_name(sides[0])
        taken = set()
        for x in (x for x in bare if self._is_the_models(x.name) or x.name.parts[0] == "D"):
            stem = x.name.parts[0]
            if x == sides[0]:
                is_own = stem in "Mfh" or (stem in "AD" and any(side.has(S) for side in sides))
            else:
                in_a_solution = first is not None and _PART_TAG.fullmatch(first.parts[1]) and first.parts[0] in "Py"
                is_own = stem in "AD" and bool(in_a_solution or any(_is_a_coefficient(x, side) for side in sides))
            if is_own or (stem in "AD" and constants and x != sides[0]):
                taken.add(x.name.but(argument=""))
        return taken

    def _resolved(self, node: sympy.Expr) -> sympy.Expr:
        if isinstance(node, General):
            raise GeneralTermError
        if isinstance(node, Total):
            return self._total(node)
        if isinstance(node, Indexed):
            return self._indexed(node)
        if (event := self._event(node)) is not None:
            return event
        if isinstance(node, Mention):
            return self._mention(node)
        if node.is_Pow and isinstance(node.base, Mention) and isinstance(base := self._mention(node.base), Factors):
            return Factors(base.args[0], rebuilt(node, [base.args[1], self._resolved(node.exp)]))
        start = first_part(node)
        parts = [*node.args[:start], *map(self._resolved, node.args[start:])]
        return node if tuple(parts) == node.args else rebuilt(node, parts)

    def _event(self, node: sympy.Expr) -> sympy.Expr | None:
        """P(up) is the probability of a state, and P(A) that of some event. Each is read as a product."""
        if not isinstance(node, Factors):
            return None
        for k, (head, inner) in enumerate(pairwise(node.args)):
            if head in (mention(label("P")), mention(label("Pr"))) and as_name(inner) and inner.argument is None:
                event = "".join(inner.name.parts[:2])
                is_known = event in self._checker.context.states and event.isalpha()
                if label("P") in self._checker.defined:
                    return None
                parts = [
                    *node.args[:k],
                    mention(state_label(event) if is_known else label("P", event)),
                    *node.args[k + 2 :],
                ]
                return self._resolved(Factors(*parts) if parts[1:] else parts[0])
        return None

    def _mention(self, found: Mention) -> sympy.Expr:
        name, argument = found.name, None if found.argument is None else self._resolved(found.argument)
        stem, subscript, mark, _ = name.parts
        plain = name.but(stem=re.sub(r"(?<=.)(?:tilde|hat|bar)$", "", stem), argument="t")
        if mark == "*" and plain != name and self._is_the_models(plain):  # an accent marks a transform too
            return Mention(plain, found.args[1], *([] if argument is None else [argument]))
        own = name.but(argument="")
        if argument in (None, S, ZERO) and (transform := self._transform(own.but(mark=""))) is not None:
            return Mention(transform, found.args[1], S if argument is None else argument)
        if argument is not None and argument.is_Integer and self._is_a_line:
            return self._own(label(stem, argument), ZERO, None)  # R(4) for a line of 4
        if argument is not None and not self._is_timed(argument):
            is_constant = own in self._taken or (own in self._checker.defined and own not in self._checker.functions)
            is_constant = is_constant or (
                not self._is_the_models(name) and any(x.name.parts[0] == stem for x in mentions(argument))
            )
            if is_constant and not found.order and not mark and _is_a_factor(argument, S, T):
                return Factors(self._own(own, ZERO, None), argument)
            is_sum = isinstance(argument, Terms) and not argument.has(T, S)
            is_coefficient = (is_sum or argument.free_symbols - {T, S}) and is_state(name) and not argument.has(T)
            if (is_coefficient or (is_sum and argument.args[0] == 1)) and self._is_the_models(name) and not mark:
                return Factors(self._mention(Mention(name, found.args[1])), argument)  # P₂(1 + ρ)
            if as_name(argument) in (label("p"), label("q")) and self._is_the_models(name):
                argument = None  # R(p), where p stands for e^(−λt)
        is_taken = own in self._taken and argument is None and not found.order
        is_forcing = stem == "f" and _RIGHT_HAND_SIDE.search(self._words)
        if self._is_the_models(name) and not is_taken and not is_forcing:
            return Mention(name, found.args[1], *([] if argument is None else [argument]))
        if is_forcing or (stem in ("P", "pi") and subscript in ("i", "j") and self._checker.context.states):
            raise GeneralTermError
        if argument is not None and argument != S and own.but(mark="*") in self._checker.defined:
            own = own if own in self._checker.defined or argument.has(T) else own.but(mark="*")  # D(0) for D(s)
        return self._own(own, found.args[1], argument)

    def _transform(self, name: Label) -> Label | None:
        """In an equation in s, X₁ is the transform of P₁, and X that of x."""
        checker, (stem, subscript) = self._checker, name.parts[:2]
        is_new = (name, False) not in self._met and (name, True) not in self._met
        if self._in_s and is_new and stem in ("X", "Y", "Z", "F", "L") and checker.context.model.given_by_states:
            lower = label(stem.lower(), subscript)
            if lower in checker.defined or (stem in "XYZ" and subscript not in checker.context.states):
                checker.functions.add(lower)
                self._transforms[name] = lower.but(mark="*")
            elif subscript in checker.context.states:
                self._transforms[name] = state_label(subscript).but(mark="*")
        return self._transforms.get(name)

    def _is_timed(self, argument: sympy.Expr) -> bool:
        return argument in (T, S) or argument is sympy.oo or as_decimal(argument) is not None

    def _own(self, name: Label, order: sympy.Expr, argument: sympy.Expr | None) -> Mention:
        checker, plain = self._checker, name.but(mark="")
        called = bool(order or name.parts[2] or argument is not None)
        if called:
            checker.functions.add(plain)
        is_new = (plain, called) not in self._met and (plain, not called) not in self._met
        if is_new or ((plain, called) not in self._met and checker.is_open(plain) and called and not name.parts[2]):
            custom = custom_for(plain, checker.context, called=called)
            if custom is None and self._sequences == {plain.parts[0]}:
                custom = of_a_sequence(plain.parts[1], checker.context)
            is_polynomial = name.parts[2] and plain.parts[0] == "D"  # D(s) is a denominator
            is_constant = plain in self._taken and plain.parts[0] in "AD" and not called
            if custom and not is_polynomial and not is_constant and (is_new or plain not in checker.defined):
                checker.adopt(plain, custom)
        self._met.add((plain, called))
        return Mention(name, order, *([] if argument is None else [argument]))

    def _total(self, total: Total) -> sympy.Expr:
        """ΣPᵢ over all the states, or over those that are up."""
        body, is_part = total.args[0], total.args[1]
        context = self._checker.context
        general = [x for x in mentions(body) if x.name.parts[0] in ("P", "p", "pi") and x.name.parts[1][:1] in "ijk"]
        if context.chain is None or not general or len(general) < len(mentions(body)) or is_part:
            raise GeneralTermError

        def of(state: str, found: Mention) -> Mention:
            return Mention(state_label(state, steady=found.name.parts[0] == "pi"), *found.args[1:])

        return Terms(*(shapes.replace(body, {x: of(state, x) for x in general}) for state in context.states))

    def _indexed(self, term: Indexed) -> sympy.Expr:
        domain, index = self._checker.context.domain, term.indices[0]
        if len(term.indices) == 1 and as_name(index) and _letter(index) not in tuple("ijkn"):  # t_m is a name
            arguments = [] if term.argument is None else [term.argument]
            return self._mention(Mention(label(term.name.parts[0], _letter(index)), ZERO, *arguments))
        indices = [shapes.plain(domain.settle(x)) if not mentions(x) else x for x in term.indices]
        if not all(x.is_Integer and x >= 0 for x in indices):
            raise GeneralTermError
        if (
            len(indices) == 2
            and term.name.parts[0] != "P"
            and self._is_the_run(indices[1])
            and not self._is_the_run(indices[0])
        ):
            indices.reverse()  # R(n, k) for R(k, n)
        argument = None if term.argument is None or term.argument.is_Symbol else self._resolved(term.argument)
        found = self._own(label(term.name.parts[0], ",".join(map(str, indices))), ZERO, None)
        shares = domain.shares
        if argument is not None and len(shares) == 1 and found.name in self._checker.defined:
            return shapes.replace(self._checker.defined[found.name].body, {next(iter(shares)): argument})
        return found

    def _is_the_run(self, k: sympy.Expr) -> bool:
        """Whether the model is a line whose runs have this length."""
        model = self._checker.context.model
        lines = [model.resized(int(k) + 1, run) for run in (None, int(k))] if k > 0 else [None]
        found = [x.problem(RELIABILITY, Question()).formula(x.parameters).inlined for x in lines if x is not None]
        return bool(found) and found[0] == found[1]

    def instances(self, sides: Sequence[sympy.Expr]) -> list[list[sympy.Expr]]:
        """A recurrence, for some lengths at which all its terms exist. Any other clause stays as it is."""
        context = self._checker.context
        if context.model.resized(1) is None:
            return [list(sides)]
        sides = [shapes.replace(side, self._as_indexed(side)) for side in sides]
        indices = {x.indices[-1] for side in sides for x in nodes(side) if isinstance(x, Indexed)}
        free = [x for index in indices for x in nodes(index) if _is_an_index(x)]
        running = next((x for letter in _INDICES for x in free if _letter(x) == letter), None)
        length = context.model.recurrence_length
        if running is None or length is None or (self._sequences - set("RQFP") and len(self._sequences) > 1):
            return [sides]
        if len(indices) == 1:
            lengths = [length]
        else:
            shifts = [context.domain.settle(shapes.replace(index, {running: ZERO})) for index in indices]
            first = 4 + 2 * max(abs(int(shapes.plain(x))) for x in shifts if not x.free_symbols and not mentions(x))
            lengths = list(range(first, first + _RECURRENCE_TRIALS))
        return [[shapes.replace(side, {running: sympy.Integer(n)}) for side in sides] for n in lengths]

    def _as_indexed(self, side: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        """Q_n and Q(n − 1), which are read as a name and as a function."""
        changes: dict[sympy.Expr, sympy.Expr] = {}
        for found in mentions(side):
            stem, subscript = found.name.parts[:2]
            if stem in (*"RQFP", *self._sequences) and subscript in ("n", "m", "N"):
                known = self.scope.find(subscript)
                changes[found] = Indexed(
                    label(stem), shapes.Listing(mention(label(subscript)) if known is None else known)
                )
            elif (
                stem in (*"RQF", *self._sequences)
                and found.argument is not None
                and any(map(_is_an_index, nodes(found.argument)))
            ):
                changes[found] = Indexed(label(stem), shapes.Listing(found.argument))
        return changes


def _letter(node: sympy.Expr) -> str:
    return names.spelling_of(node.name) if isinstance(node, Mention) else str(node)


def _is_an_index(node: sympy.Expr) -> bool:
    return (node.is_Symbol or isinstance(node, Mention)) and _letter(node) in tuple(_INDICES)


def _is_a_factor(argument: sympy.Expr, *variables: sympy.Symbol) -> bool:
    """Whether the bracket in A(s + λ) or p(1 − p) is a factor, and no argument."""
    return isinstance(argument, Terms) and ((S in variables and argument.has(S)) or T in variables)


def _is_a_coefficient(name: Mention, side: sympy.Expr) -> bool:
    """Whether it stands over a fraction in s, or before an exponential or a bracket in s."""
    if name.argument is not None:
        return True
    for node in nodes(side):
        if isinstance(node, Ratio) and node.args[0].has(name) and node.args[1].has(S):
            return True
        if isinstance(node, Factors) and name in node.args and (node.has(S) or node.has(sympy.exp)):
            return True
    return False
