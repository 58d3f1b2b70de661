"""Which form of the chain each passage of a worksheet is about."""

import re
from collections.abc import Mapping, Sequence

from symrel.checking.reading.statements import Statement
from symrel.checking.sheets.context import ChainForm

# Words that announce a form, and how much it counts against the others. A line that does not fit counts 1.
_CUES = (
    (re.compile(r"maint[ae]i?nab"), ChainForm.REPAIR, 0.3),
    (re.compile(r"(?<!no )(?<!not )(?<!non )(?<!non-)(?<!pas )absor[bp]"), ChainForm.ABSORBING, 1.1),
    (re.compile(r"reliab|fiabil|mttf|first failure"), ChainForm.ABSORBING, 0.3),
    (re.compile(r"availab|disponib|steady|long.run|stationn|permanent"), ChainForm.FULL, 0.3),
)
_CHANGE_AT_A_CUE = 0.1
_CHANGE_AT_A_BREAK = 0.6
_CHANGE_WITHIN = 1.5


def announced(words: str) -> tuple[ChainForm, float] | None:
    return next(((form, weight) for pattern, form, weight in _CUES if pattern.search(words)), None)


def forms_by_passage(
    statements: Sequence[Statement], fits: Mapping[int, Sequence[set[ChainForm]]], forms: Sequence[ChainForm]
) -> list[ChainForm]:
    """A form for each statement, with the fewest misfits and changes. `fits` holds the forms that each claim fits.

    A change costs least at words that announce it, and little after a gap, at words, or at an equation that is
    written a second time. Elsewhere it costs more than a slip.
    """
    best: dict[ChainForm, tuple[float, list[ChainForm]]] = {form: (0.01 * k, []) for k, form in enumerate(forms)}
    written: set[str] = set()
    for index, statement in enumerate(statements):
        cue = announced(statement.words)
        before = statements[index - 1]
        lefts = {"".join(clause.sides[0].text.split()) for clause in statement.clauses[:1]}
        is_break = statement.words or statement.line > before.line + 1 or (index in fits and lefts & written)
        change = _CHANGE_AT_A_BREAK if is_break and before.clauses else _CHANGE_WITHIN
        written = lefts if index in fits and lefts & written else written | lefts
        found = {}
        for form in forms:
            toll = _CHANGE_AT_A_CUE if cue and cue[0] == form else change
            cost, path = min(
                ((cost + (0 if last == form else toll), path) for last, (cost, path) in best.items()),
                key=lambda way: way[0],
            )
            cost += sum(form not in fitting for fitting in fits.get(index, ()))
            found[form] = cost + (cue[1] if cue and cue[0] != form else 0), [*path, form]
        best = found
    return min(best.values(), key=lambda way: way[0])[1]
