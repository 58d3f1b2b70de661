"""Judge the claims of a worksheet in turn, with what the earlier ones have defined, constrained or got wrong."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label
from symrel.checking.expansion import GeneralTermError, Meaning
from symrel.checking.judgement import Judgement, gravest
from symrel.checking.nodes import Mention, Numeral
from symrel.checking.points import value_at
from symrel.checking.reading.answers import require_no_stray_variable
from symrel.checking.reading.faults import as_message
from symrel.checking.reading.spans import Span
from symrel.checking.rounding import Typed
from symrel.checking.sheets.bindings import Bindings, as_name, mention, mentions
from symrel.checking.sheets.blame import Blame, Unconfirmed, blamed
from symrel.checking.sheets.claims import Claim, SeenNumbers, Trial
from symrel.checking.sheets.context import ChainForm, SheetContext, is_state
from symrel.checking.sheets.customary import Custom, Hold, Sense
from symrel.checking.sheets.explaining import Explanation, as_approximation, correction, explanation
from symrel.checking.sheets.history import History
from symrel.checking.sheets.numeric import is_numerical
from symrel.checking.sheets.readings import STEP, Circumstances, in_the_long_run, readings
from symrel.checking.sheets.spectrum import characteristic_polynomial
from symrel.checking.sheets.unknowns import Constraints, UnsolvedError, symbol_for
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, Relation, say

_SOME_STEP = sympy.Rational(137, 10_000)


def unchecked(*reasons: Message) -> Judgement:
    return Judgement("right", reasons, checked=False)


def follows(line: int) -> Judgement:
    return Judgement("follows", [say("sheet.follows", line=line)], origin=line)


def origin_of(judgement: Judgement, line: int) -> int | None:
    """The line of the slip that a judged line has made or carries."""
    if judgement.kind == "follows":
        return judgement.origin
    return line if judgement.kind in ("wrong", "approximation") else None


class WorksheetChecker:
    """The judge of one worksheet's claims, with what its lines have said so far.

    With several `forms` it only surveys the sheet: a claim may hold in any of them, and no slip is explained.
    """

    def __init__(self, context: SheetContext, time: sympy.Expr | None, forms: Sequence[ChainForm] = ()) -> None:
        self.context, self.time, self.forms = context, time, forms
        self.line, self.around = 0, Circumstances()
        self.times: list[sympy.Expr] = []  # other times that the sheet mentions, the latest first
        self.defined: dict[Label, Meaning] = {STEP: Meaning(_SOME_STEP, T)}
        self.functions: set[Label] = set()  # the sheet's own names that it writes as functions
        self.constraints = Constraints()
        self.history = History()
        self.fits: list[set[ChainForm]] = []  # for each claim that depends on the form, those in which it holds
        self.revised: dict[int, Judgement] = {}  # verdicts on earlier lines that later ones have led to
        self.roots: dict[Label, int | None] = {}  # those of a characteristic equation, with the line of a slip in it
        self._customs: dict[Label, Custom] = {}
        self._customary: set[Label] = set()
        self._unconfirmed: dict[Label, Unconfirmed] = {}
        self._waiting: list[tuple[Claim, int]] = []  # claims about functions that have yet to be defined
        self._stated: dict[Label, sympy.Expr] = {}  # the rounded value that a name was given
        self._seen = SeenNumbers()

    @property
    def bindings(self) -> Bindings:
        return Bindings(self.context, self.defined, {}, self._customary, self.constraints)

    def adopt(self, name: Label, custom: Custom) -> None:
        """Give a name its customary senses."""
        self._customs[name] = custom
        self._unconfirmed.pop(name, None)
        if custom.hold != Hold.POSSIBLE and (sense := next(_worked_out(custom.senses), None)) is not None:
            self._mean(name, sense)

    def _mean(self, name: Label, sense: sympy.Expr) -> None:
        self.defined[name] = Meaning(sense, T)
        self._customary.add(name)

    def set_time(self, value: sympy.Expr) -> None:
        number = None if value.free_symbols else value_at(value, {})
        if number is not None and acb(number).real >= 0 and not is_infinite(number):
            self.time = shapes.plain(value) if not is_numerical(value) else sympy.Rational(str(float(acb(number).real)))
            self.times.insert(0, self.time)

    def kind_of(self, side: sympy.Expr) -> tuple[bool, int | None]:
        """Whether a side is a probability, and its power of time, if it is one of the model's names."""
        is_name = isinstance(side, Mention) and not side.order and side.name not in self._customs
        if not is_name or side.name.but(mark="") not in self.context.entries:
            return False, None
        problem = self.context.expected(side.name)[0].problem
        return problem.probability, problem.time_power

    def is_open(self, name: Label) -> bool:
        """Whether a line that has this name alone on its left may define it."""
        if name in self._customary:
            return name in self._customs and self._customs[name].hold != Hold.FIRM
        return name not in self.defined and not self.bindings.is_of_the_model(name)

    def forget(self, names: Sequence[Label]) -> None:
        """Free some of the sheet's own names for another use."""
        self.constraints = self.constraints.without(names)
        for name in names:
            for known in (self.defined, self._unconfirmed, self._stated, self.history.tainted):
                known.pop(name, None)
            self._customary.discard(name)
            self.history.forget(name)

    def define(self, name: Label, meaning: Meaning, sign: str) -> Judgement:
        """A definition is checked if it fits a customary sense, or an equation that was waiting for it."""
        custom = self._customs.get(name)
        claim = Claim(mention(name), meaning.body, sign, opening=True)
        if custom and meaning.variable == T and not self._lacks(meaning.body):
            for sense in _worked_out([*custom.senses, *custom.others]):
                bindings = replace(self.bindings, defined={**self.defined, name: Meaning(sense, T)})
                found = self._holding(claim, replace(bindings, customary={*self._customary, name}), self.around)
                if found is not None and found[0].constraints == self.constraints:
                    self._mean(name, sense)
                    del self._customs[name]
                    return gravest([self._accepted(*found), *self._revisit()])
        self.forget([name])
        self._customs.pop(name, None)
        self.defined[name], self._unconfirmed[name] = meaning, Unconfirmed(self.line, custom)
        with suppress(OutOfReachError):  # a claim that needs its value will say so
            stray = self.bindings.expand(mention(name, T))
            require_no_stray_variable(stray, Span("", 0, 0))
        if (origin := self.history.source_of(meaning.body)) is not None:
            self.history.tainted[name] = origin
            return follows(origin)
        return gravest([unchecked(say("sheet.defines", name=mention(name))), *self._revisit()])

    def _lacks(self, expr: sympy.Expr) -> bool:
        return any(x.but(mark="") in self.functions for x in self.bindings.unknowns_in(expr))

    def _has_open_roots(self, claim: Claim) -> bool:
        names = self.bindings.reached(claim.residual)
        return any(x in self._customs and x in self._customary and self._customs[x].lasting for x in names)

    def _revisit(self) -> Iterator[Judgement]:
        for claim, line in self._waiting.copy():
            if self._lacks(claim.residual) or self._has_open_roots(claim):
                continue
            self._waiting.remove((claim, line))
            judgement = self.judge(claim)
            if judgement.kind == "wrong":
                yield replace(judgement, reasons=[say("sheet.against", line=line)], corrected=None, fault=None)
            elif judgement.kind == "right" and judgement.checked:
                yield Judgement("right", [say("sheet.meets", line=line)])

    def conclude(self, name: Label, value: sympy.Expr, judgements: Sequence[Judgement]) -> None:
        """Remember what a chain of equalities has made of the name that it starts with."""
        judgement = gravest(judgements)
        with suppress(InputError):
            name = as_name(self.bindings.plainly(mention(name))) or name
        if judgement.kind == "right" and Typed.of(value):
            self._stated[name] = value
        if judgement.kind in ("wrong", "follows") or any("approximation" in (x.kind, x.basis) for x in judgements):
            origin = origin_of(judgement, self.line) or self.line
            self.history.believe(name, value, origin, slip=judgement.kind != "right")

    def judge(self, claim: Claim) -> Judgement:
        """Raises `InputError`."""
        if self._lacks(claim.residual):
            if claim.is_equation:
                self._waiting.append((claim, self.line))
            return unchecked(say("sheet.waits"))
        try:
            return self._judge(claim)
        except GeneralTermError:
            return unchecked(say("sheet.general"))
        except OutOfReachError as error:
            return Judgement("undecided", [say("check.out-of-reach", reason=as_message(error))])

    def holds(self, claim: Claim) -> bool:
        return self._holding(claim, self.bindings, self.around) is not None

    def holds_at(self, claim: Claim, at: dict[sympy.Symbol, sympy.Expr]) -> bool:
        return self._holding(claim, replace(self.bindings, at=at), Circumstances()) is not None

    def _judge(self, claim: Claim) -> Judgement:
        if not claim.is_equation and any(
            not self.constraints.determines(x) for x in self.bindings.unknowns_in(claim.residual)
        ):
            return unchecked(say("sheet.condition"))
        if (found := self._in_some_form(claim)) is not None:
            return self._accepted(*found)
        trial = self._plain_trial(claim)
        if trial.judgement.kind != "wrong":
            return trial.judgement
        if not claim.is_equation:
            if self.around.restricted and (trial.holds_somewhere or Typed.of(claim.right)):
                return unchecked(say("sheet.condition"))
            if (followed := self._followed(claim)) is not None:
                return followed
            return replace(trial.judgement, corrected=correction(trial, None))
        if (followed := self._followed(claim)) is not None:
            return followed
        if (name := as_name(claim.left)) and (origin := self.roots.get(name)) is not None:
            return follows(origin)
        if self.around.aside:
            return unchecked(say("sheet.aside"))
        if (origin := self.history.copied(trial)) is not None:
            return follows(origin)
        if (leading := as_approximation(trial)) is not None:
            if claim.approximate:
                return replace(leading, kind="right", basis="approximation")
            return leading.adding(say("sheet.write-about"))
        if self._needs_a_time(trial):
            return Judgement("undecided", [say("sheet.no-time")])
        new = [x for x in trial.bindings.unknowns_in(claim.residual) if not self.constraints.determines(x)]
        is_one_number = not any(trial.domain.settle(x).has(T, S) for x in trial.sides)
        if any(trial.constraints.nonlinear(new)) and (is_one_number or len(new) > 1):
            raise UnsolvedError
        return trial.judgement if self.forms else self._wrong(trial, claim)

    def _needs_a_time(self, trial: Trial) -> bool:
        """R = 0.9, where the sheet has not said when."""
        timed = [T in trial.domain.settle(side).free_symbols for side in trial.sides]
        claim = trial.claim
        is_bare = T not in claim.residual.free_symbols and not self.times and claim.right not in (0, 1)
        is_bare = is_bare and not any(x.order for x in mentions(claim.residual))
        return timed[0] != timed[1] and is_bare and trial.at_values and not is_numerical(*trial.sides)

    def _in_some_form(self, claim: Claim) -> tuple[Trial, Message | None] | None:
        names = self.bindings.reached(claim.residual)
        if not claim.characteristic and not any(is_state(x) and x.parts[3] for x in names):
            return self._in_some_sense(claim, self.bindings)
        forms = dict.fromkeys([self.context.form, *self.forms])
        bindings = {form: replace(self.bindings, context=self.context.in_form(form)) for form in forms}
        found = {form: x for form in forms if (x := self._in_some_sense(claim, bindings[form])) is not None}
        self.vote(set(found))
        return next(iter(found.values()), None)

    def vote(self, forms: set[ChainForm]) -> None:
        """Note the forms of the chain that a claim fits."""
        self.fits.append(forms)
        if forms and self.context.form not in forms:
            self.context = self.context.in_form(next(form for form in self.forms if form in forms))

    def _in_some_sense(self, claim: Claim, bindings: Bindings) -> tuple[Trial, Message | None] | None:
        """The names of a claim change their senses together, as T₁ and T₂ do."""
        if (found := self._holding(claim, bindings, self.around)) is not None:
            return found
        names = [x.but(mark="") for x in bindings.reached(claim.residual)]
        senses = {
            x: [*self._customs[x].senses, *(self._customs[x].others if x == as_name(claim.left) else ())]
            for x in names
            if x in self._customs and x in self._customary
        }
        for k in range(max(map(len, senses.values()), default=0)):
            chosen = {x: Meaning(body, T) for x, listed in senses.items() for body in _worked_out(listed[k : k + 1])}
            if any(self.defined[x] != meaning for x, meaning in chosen.items()):
                found = self._holding(claim, replace(bindings, defined={**self.defined, **chosen}), self.around)
                if found is not None:
                    self.defined.update(chosen)
                    return found
        return None

    def _holding(self, claim: Claim, bindings: Bindings, around: Circumstances) -> tuple[Trial, Message | None] | None:
        """The first reading in which a claim holds."""
        try:
            plain = claim.changed(bindings.plainly)
        except InputError:
            return None
        for reading, meant, remark in readings(plain, bindings, around):
            with suppress(InputError, OutOfReachError):
                for trial in self._trials(reading, meant):
                    if trial.judgement.kind == "right":
                        return trial, remark
        return None

    def _trials(self, claim: Claim, bindings: Bindings) -> Iterator[Trial]:
        """As it stands, with the rounded values of its names, at other times, and with another of several roots."""
        yield (trial := self._trial(claim, bindings))
        name = as_name(claim.left)
        used = bindings.reached(claim.residual)
        rounded = {x: partial(Meaning, value) for x, value in self._stated.items() if x != name and x in used}
        if rounded and not bindings.held:
            yield self._trial(claim, replace(bindings, held=rounded))
        if trial.at_values and sum(T in side.free_symbols for side in trial.sides) == 1:
            yield from (replace(trial, time=time) for time in self.times[:3] if time != trial.time)
        if name is not None and any(trial.constraints.nonlinear([name])):
            guess = value_at(trial.sides[1], trial.points[0])
            if guess is not None:
                yield self._trial(claim, replace(bindings, constraints=trial.constraints.guessing(name, acb(guess))))

    def _trial(self, claim: Claim, bindings: Bindings) -> Trial:
        if claim.characteristic:
            true = characteristic_polynomial(bindings.expand(claim.left), bindings.context)
            if true is None:
                raise InputError("this is no characteristic equation of the chain. Write it whole.")
            claim = replace(claim, right=true, opening=False)
        general = Trial(claim, bindings, self._seen, self.time)
        for side in general.sides:
            require_no_stray_variable(side, Span("", 0, 0))
        trial = general.fitted() if claim.is_equation else general
        return general if _is_trivial(trial, general) else trial

    def _plain_trial(self, claim: Claim) -> Trial:
        """The reading by which a claim that holds in none is explained."""
        plain = claim.changed(self.bindings.plainly)
        reading, bindings, _ = next(readings(plain, self.bindings, replace(self.around, at={})))
        full = replace(bindings, context=self.context.in_form(ChainForm.FULL))
        if (steady := in_the_long_run(reading, full)) is not None:
            return self._trial(steady, full)
        if self.around.sought is not None and self.constraints.systems:
            *_, (sought, meant, _) = readings(plain, self.bindings, self.around)
            if all(map(self.constraints.determines, meant.unknowns_in(sought.residual))):
                return self._trial(sought, meant)
        return self._trial(reading, bindings)

    def _accepted(self, trial: Trial, remark: Message | None) -> Judgement:
        claim, judgement = trial.claim, trial.judgement.adding(remark)
        trial.note_numbers(judgement)
        names = self.bindings.reached(claim.residual)
        is_new = trial.constraints.rank > self.constraints.rank
        left = as_name(claim.left)
        if left in self._customs and self._customs[left].lasting:
            del self._customs[left]
        if is_new and self._has_open_roots(claim):  # the sheet may yet number them the other way round
            self._waiting.append((claim, self.line))
        else:
            self.constraints = trial.constraints
        if is_new and not any(trial.domain.settle(side).free_symbols & {T, S} for side in trial.sides):
            return unchecked(say("sheet.constrains"))
        if claim.characteristic:
            return judgement.adding(say("sheet.characteristic"))
        if claim.is_equation and not trial.bindings.at:
            self.history.add(claim, None)
        if not any(map(trial.bindings.is_of_the_model, names)):
            origin = self.history.source_of(claim.residual)
            return judgement if origin is None else follows(origin)
        direct = [x.name for x in mentions(claim.residual)]
        if left in self._unconfirmed and not any(x.but(mark="") in self.context.entries for x in direct):
            return judgement  # it only works out its own definition
        for name in names if any(map(trial.bindings.is_of_the_model, direct)) else ():
            self._unconfirmed.pop(name, None)
        return judgement

    def _followed(self, claim: Claim) -> Judgement | None:
        """The verdict on a claim that holds given an earlier slip or approximation."""
        for bindings, origin, slip in self.history.alternatives(self.bindings):
            if (found := self._holding(claim, bindings, self.around)) is not None:
                found[0].note_numbers(found[0].judgement)
                if slip:
                    return follows(origin)
                return Judgement("right", [say("sheet.approximated", line=origin)], basis="approximation")
        return None

    def _wrong(self, trial: Trial, typed_claim: Claim) -> Judgement:
        claim, found, mended = trial.claim, None, None
        with suppress(InputError, OutOfReachError):
            found = explanation(trial)
            mended = correction(trial, found)
        if found is not None and isinstance(typed := found.message.gaps.get("typed"), Numeral):
            if typed in self.history.tainted:  # the same wrong number, copied down
                return follows(self.history.tainted[typed])
            self.history.tainted[typed] = self.line
        judgement = trial.judgement.adding(found.message if found else None)
        blames = self._blames(trial, typed_claim, found)
        if len(blames) == 1:
            return self._blame(blames[0])
        if blames:
            judgement = judgement.adding(
                say("sheet.or-definitions", lines=[self._unconfirmed[x.name].line for x in blames])
            )
        if not claim.characteristic:
            self.history.add(claim, self.line)
        if trial.bindings.unknowns_in(claim.residual):
            self.history.constrain(
                replace(trial, bindings=replace(trial.bindings, constraints=Constraints())), self.line
            )
        if found and found.mended:
            self._mend_definition(claim, found.mended)
        gaps = found.message.gaps if found else {}
        return replace(judgement, fault=gaps.get("term", gaps.get("typed")), corrected=mended)

    def _blames(self, trial: Trial, claim: Claim, found: Explanation | None) -> list[Blame]:
        def holds(bindings: Bindings) -> Trial | None:
            reading = self._holding(claim, bindings, self.around)
            return reading[0] if reading else None

        earlier = {x: definition for x, definition in self._unconfirmed.items() if definition.line != self.line}
        copies = {value: mention(x) for x in earlier if isinstance(value := self._stated.get(x), Numeral)}
        claim = claim.changed(lambda side: shapes.replace(side, copies))  # a number may stand for the name that has it
        try:
            named = self._plain_trial(claim) if copies else trial
            return blamed(named, found, earlier, holds) or self._misread_part(named, earlier)
        except (InputError, OutOfReachError):
            return []

    def _misread_part(self, trial: Trial, earlier: Mapping[Label, Unconfirmed]) -> list[Blame]:
        """A component that was given a wrong number, before a line of numbers that fails."""
        name = as_name(trial.claim.left)
        if name is None or not trial.at_values or not trial.bindings.is_of_the_model(name):
            return []
        customs = {name: x.custom for name, x in earlier.items() if x.custom and name in self._stated}
        parts = [name for name, custom in customs.items() if custom.hold == Hold.USUAL and custom.lasting]
        return [
            Blame(name, sense, certain=False) for name in parts[:1] for sense in _worked_out(customs[name].senses[:1])
        ]

    def _blame(self, blame: Blame) -> Judgement:
        name, line = blame.name, self._unconfirmed.pop(blame.name).line
        reason = say("sheet.blamed" if blame.certain else "sheet.blamed.or", name=mention(name), line=self.line)
        mended = None if is_numerical(blame.mended) else Relation((mention(name), blame.mended))
        self.revised[line] = Judgement("wrong", [reason], corrected=mended).adding(blame.reason)
        self.history.believe(name, self.defined[name].body, line, slip=True)
        self.defined[name] = replace(self.defined[name], body=blame.mended)
        return follows(line)

    def _mend_definition(self, claim: Claim, mended: Claim) -> None:
        """In Δ = 2.4² + 4·1.17 = 1.08 the slip is in the formula, and Δ is 1.08."""
        for name, definition in self._unconfirmed.items():
            if definition.line == self.line and self.defined[name].body == claim.left != mended.left:
                self.history.believe(name, claim.left, self.line, slip=True)
                self.defined[name] = replace(self.defined[name], body=mended.left)


def _worked_out(senses: Sequence[Sense]) -> Iterator[sympy.Expr]:
    for sense in senses:
        try:
            body = sense()
        except (InputError, OutOfReachError):
            continue
        yield body


def _is_trivial(fitted: Trial, general: Trial) -> bool:
    """Whether a claim that is about every value of an unknown was only met by choosing one, such as 0.

    So are a homogeneous equation in the constants of its solution, and R(x|a) = … in x.
    """
    claim = fitted.claim
    arguments = [x.argument for x in mentions(claim.residual) if x.argument is not None]
    is_homogeneous = claim.right == 0 and any(x.order for x in mentions(claim.left))
    variables = [x for x in fitted.bindings.unknowns_in(*arguments) if x.parts[0] in "xauy" and not x.parts[1]]
    is_formula = all(x.argument is None for x in mentions(claim.right))
    if is_formula and set(variables) & set(fitted.bindings.reached(claim.right)):
        return True
    names = fitted.bindings.unknowns_in(*([claim.left] if is_homogeneous else arguments))
    systems = {x: fitted.constraints.system_of(x) for x in names if not general.constraints.determines(x)}
    return any(system and system.is_zero(symbol_for(x)) for x, system in systems.items())
