"""Decide what a plot shows, and compute it."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.printing import unicode_text
from symrel.algebra.shapes import add, neg
from symrel.core.problem import given_number
from symrel.core.ranges import WINDOW, Varied, has_kind, is_count, read_varied, spread
from symrel.derivation.charts import Chart, ChartLine, Scale
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Measure, Message, NoteKind, Series, say
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY
from symrel.quantities.structure import (
    BIRNBAUM,
    LOWER_BOUND,
    PKN,
    ImportanceMeasure,
)
from symrel.render.entries import entry_symbols
from symrel.render.words import Words
from symrel.studies.horizons import times_for
from symrel.studies.sweeps import Sweep, SweepRequest, checks_made, on_all_cores, require_variable
from symrel.studies.tables import heading

_INTERVALS, _INTERVALS_OF_A_PROBABILITY = 80, 50
_DIGITS, _DIGITS_OF_A_FLOAT = 12, 17
_MOST_LINES = 12
_MOST_BARS = 25
_MOST_MARKS = 30
_CHECKED_IN_A_LINE = 3
_NEARLY_ONE = 0.99999
_NO_TIME_AXIS = "--log-time: this plot is not drawn against time. Remove it, or ask for a function of time."
_UNEQUAL = 300  # lines or bars in this ratio call for a log scale

# A line before its scale is known: what it is of, which entry, the place of the line, and its numbers.
_Trace = tuple[Sweep, Any, Values, list[Number | None]]


def chart(
    asked: SweepRequest, vary: Sequence[tuple[Any, Any]], log: bool | None, words: Words, *, log_time: bool
) -> tuple[Chart, list[Message]]:
    """The plot, and what is to be said of its checks."""
    varied = read_varied(vary, asked.model.parameters, _INTERVALS)
    if not varied and not asked.names and not _is_timed(asked, varied) and (only := _default_range(asked)):
        varied = [only]
    sweeps = asked.sweeps(asked.names or _usual(asked, varied, words), varied, _DIGITS)
    require_variable(sweeps, varied)
    if len({sweep.problem.time_power for sweep in sweeps}) > 1:
        raise InputError(
            f"{', '.join(s.quantity.name for s in sweeps)}: their units differ. Draw them in separate plots."
        )
    variable = next((sweep.problem.variable for sweep in sweeps if sweep.problem.variable), None)
    several = all(sweep.problem.shape != "scalar" for sweep in sweeps)
    of_importance = all(sweep.problem.is_ranking for sweep in sweeps)
    if several and not varied and (variable is None or asked.at is not None or of_importance):
        if log_time:
            raise InputError(_NO_TIME_AXIS)
        return _bars(asked, sweeps, log)
    if variable and not any(x.symbol == variable for x in varied) and (asked.at is None or not varied):
        across, others = times_for(sweeps, varied, asked.at, log=bool(log), log_time=log_time), varied
        asked = replace(asked, at=None)
    else:
        varied = varied or [_required_range(asked, sweeps[0].quantity)]
        across = max(varied, key=lambda x: (x.is_range, x.symbol == variable, x.is_range or len(x.values)))
        others = [x for x in varied if x is not across]
        across = replace(across, values=sorted(across.values))
        if log_time:
            across = _on_a_log_axis(across)
    sweeps = [Sweep(asked, sweep.quantity, [across, *others], _DIGITS) for sweep in sweeps]
    return _curves(asked, sweeps, across, others, log)


def _on_a_log_axis(times: Varied) -> Varied:
    if times.symbol != T:
        raise InputError(_NO_TIME_AXIS)
    if times.values[0] <= 0:
        raise InputError("--log-time: a logarithmic axis has no 0. Start the times above it, or give only --at.")
    return replace(times, geometric=True)


def _is_timed(asked: SweepRequest, varied: Sequence[Varied]) -> bool:
    model = asked.with_first(varied)
    return model.problem(model.usual_quantities[0], asked.question).variable is not None


def _usual(asked: SweepRequest, varied: Sequence[Varied], words: Words) -> list[Quantity]:
    model = asked.with_first(varied)
    usual = model.usual_quantities
    if any(x.symbol == WINDOW for x in varied):
        return [LOWER_BOUND]
    if not varied and not _is_timed(asked, varied) and model.offers(BIRNBAUM):
        return [BIRNBAUM]
    if LOWER_BOUND not in usual:
        return [RELIABILITY if RELIABILITY in usual or asked.question.given is not None else usual[0]]
    try:  # beyond a certain size, a grid has its bounds alone
        Sweep(asked, RELIABILITY, varied, _DIGITS).numbers({x.symbol: x.values[0] for x in varied} | {T: sympy.S.One})
    except OutOfReachError as error:
        warnings.warn(words(say("note.left-out", reason=str(error))), stacklevel=2)
        return [quantity for quantity in usual if quantity != RELIABILITY]
    return list(usual)


def _default_range(asked: SweepRequest) -> Varied | None:
    """That of the only parameter: from 0 to 1 for a probability, and else a decade on each side of its value."""
    parameters = asked.model.parameters
    free = [x for x in parameters.symbols if not is_count(x, parameters)]
    if len(free) != 1:
        return None
    if has_kind(free[0], parameters, "probability"):
        return spread(free[0], sympy.S.Zero, sympy.S.One, _INTERVALS_OF_A_PROBABILITY)
    value = parameters.values.get(free[0])
    return spread(free[0], value / 10, value * 10, _INTERVALS) if value and value.is_Rational and value > 0 else None


def _required_range(asked: SweepRequest, quantity: Quantity) -> Varied:
    if (found := _default_range(asked)) is None:
        example = next((x.name for x in asked.model.parameters.symbols), None)
        cure = f"Add a range, as in --vary {example}=A..B." if example else "Write the model with a parameter to vary."
        raise InputError(f"{quantity}: it does not depend on time, so there is nothing to draw it against. {cure}")
    return found


def _curves(
    asked: SweepRequest, sweeps: Sequence[Sweep], across: Varied, others: Sequence[Varied], log: bool | None
) -> tuple[Chart, list[Message]]:
    places: list[Values] = [
        dict(zip((x.symbol for x in others), row, strict=True)) for row in product(*(x.values for x in others))
    ]
    _require_few(len(places) * sum(len(sweep.problem.keys) or 1 for sweep in sweeps))
    jobs = list(product(range(len(sweeps)), range(len(places)), across.values))
    points_asked = [(sweeps[i], {**places[j], across.symbol: x}) for i, j, x in jobs]
    found = dict(zip(jobs, on_all_cores(points_asked, _DIGITS_OF_A_FLOAT, partial(_numbers, across)), strict=True))
    traces: list[_Trace] = []
    checked = 0
    for (i, sweep), (j, place) in product(enumerate(sweeps), enumerate(places)):
        points = [({**place, across.symbol: x}, numbers) for x in across.values if (numbers := found[i, j, x])]
        if len({(len(numbers), tuple(sweep.posed(at)[1].keys)) for at, numbers in points}) != 1:
            raise InputError(f"{sweep.quantity}: its entries change with {across.symbol}. Use symrel table.")
        # The ends of a curve are often 0 or 1, which would prove little.
        inner = points[len(points) // 8 : len(points) - len(points) // 8]
        checked += sweep.check(inner, _CHECKED_IN_A_LINE)
        for k, symbol in enumerate(entry_symbols(sweep.posed(points[0][0])[1], len(points[0][1]))):
            symbol = symbol.but(subscript="k,n") if sweep.quantity == PKN else symbol
            traces.append((sweep, symbol, place, [row[k] if (row := found[i, j, x]) else None for x in across.values]))
    _require_few(len(traces))
    if _are_nearly_one(traces):
        traces = [
            (sweep, add(sympy.S.One, neg(symbol)), place, [x and x.complement() for x in numbers])
            for sweep, symbol, place, numbers in traces
        ]
        title: Any = traces[0][1] if len({trace[1] for trace in traces}) == 1 else say("plot.complement")
    else:
        title = _ordinate(sweeps, traces[0][1])
    rows = [_heights(numbers) for *_, numbers in traces]
    log = _wants_log(rows, sweeps, geometric=across.geometric) if log is None else log
    symbols = list(dict.fromkeys(trace[1] for trace in traces))
    xs = [float(across.as_given(x)) for x in across.values]
    lines = [
        ChartLine(
            Series((*([symbol] if len(symbols) > 1 else []), *(_equals(x, place[x.symbol], sweep) for x in others))),
            xs,
            row,
            places.index(place) if len(places) > 1 else symbols.index(symbol),
            symbols.index(symbol) if len(symbols) > 1 else places.index(place),
        )
        for (sweep, symbol, place, _), row in zip(traces, _drawable(rows, log=log), strict=True)
    ]
    column = heading(across, sweeps[0].model)
    wide = across.geometric or (not across.is_range and xs[0] > 0 and xs[-1] >= 100 * xs[0])
    name = say("plot.time", symbol=T) if across.symbol == T else column.title
    if across.unit:
        name = say("plot.in-unit", name=name, unit=across.unit.text)
    drawn = Chart(
        asked.model.title,
        asked.fixed([across, *others], [sweep.problem for sweep in sweeps]),
        Scale(name, 0 if across.unit else column.time_power, wide, across.whole),
        Scale(title, sweeps[0].problem.time_power, log),
        lines,
        marked=len(xs) <= _MOST_MARKS,
    )
    pairs = (
        pair for trace, line in zip(traces, lines, strict=True) for pair in zip(trace[3], line.heights, strict=True)
    )
    lost = sum(number is not None and math.isnan(y) and number.to(1) != 0 for number, y in pairs)
    notes = [say("plot.left-out", count=lost).of_kind(NoteKind.NOT_DRAWN)] if lost else []
    return drawn, [*notes, *checks_made(sweeps, checked, len(jobs))]


def _numbers(across: Varied, sweep: Sweep, place: Values) -> Sequence[Number]:
    """At an end of a range a ratio may be 0/0, as an importance is where nothing can fail. It then has no numbers."""
    try:
        return sweep.numbers(place)
    except InputError:
        at_an_end = place[across.symbol] in {0, 1} & {across.values[0], across.values[-1]}
        if at_an_end and across.is_range and len(across.values) > 2:
            return []
        raise


def _equals(varied: Varied, value: sympy.Expr, sweep: Sweep) -> Message:
    column = heading(varied, sweep.model)
    measure = Measure(given_number(varied.as_given(value)), column.time_power, 6, unit=varied.unit)
    return say("sweep.equals", name=column.title, value=measure)


def _require_few(count: int) -> None:
    if count > _MOST_LINES:
        raise InputError(
            f"the plot would have {count} lines, and at most {_MOST_LINES} can be told apart. "
            "Give fewer values, or fix the time with --at, or use symrel table."
        )


def _are_nearly_one(traces: Sequence[_Trace]) -> bool:
    numbers = [x for *_, row in traces for x in row if x]
    if not all(trace[0].problem.probability for trace in traces) or min(map(float, numbers)) < _NEARLY_ONE:
        return False
    return any(float(x.complement()) for x in numbers)


def _ordinate(sweeps: Sequence[Sweep], symbol: Any) -> Any:
    problem = sweeps[0].problem
    if len(sweeps) > 1:
        if all(sweep.problem.probability for sweep in sweeps):
            return say("plot.probability")
        of_importance = all(isinstance(sweep.quantity, ImportanceMeasure) for sweep in sweeps)
        return say("plot.importance" if of_importance else "plot.value")
    if sweeps[0].asked.forms or problem.variable == S:
        return problem.symbol
    name = sweeps[0].quantity.title
    return say("plot.named", name=name, symbol=symbol) if problem.shape == "scalar" else name


def _heights(numbers: Sequence[Number | None]) -> list[float]:
    heights = []
    for number in numbers:
        value = complex(math.nan if number is None else number)
        if value.imag:
            raise InputError("the values are complex, and cannot be drawn. Use symrel table.")
        heights.append(value.real)
    return heights


def _wants_log(rows: Sequence[Sequence[float]], sweeps: Sequence[Sweep], *, geometric: bool) -> bool:
    """Where values range over many decades: on a log axis across, or from one line to another."""
    values = [y for row in rows for y in row if math.isfinite(y)]
    positive = [y for y in values if y > 0]
    if not positive or min(values) < 0:
        return False
    tops = [max((y for y in row if math.isfinite(y)), default=0) for row in rows]
    rising = not sweeps[0].problem.probability or max(positive) < 0.5 or sweeps[0].quantity.of_failure
    if geometric and rising:
        return max(positive) > 50 * min(positive)
    return rising and 0 < _UNEQUAL * min(tops) < max(tops)


def _drawable(rows: Sequence[Sequence[float]], *, log: bool) -> list[list[float]]:
    shown = [[y if abs(y) < 1e300 and (not log or y > 1e-300) else math.nan for y in row] for row in rows]
    if all(math.isnan(y) for row in shown for y in row):
        raise OutOfReachError(
            f"Nothing can be drawn: the values are infinite, {'zero, ' if log else ''}or beyond the range of floats. "
            "Use symrel table."
        )
    return shown


def _bars(asked: SweepRequest, sweeps: Sequence[Sweep], log: bool | None) -> tuple[Chart, list[Message]]:
    first = sweeps[0]
    if first.problem.variable and asked.at is None and not first.model.parameters.missing:
        asked = replace(asked, at=first.problem.typical_time(first.model.parameters.values))
        sweeps = [Sweep(asked, sweep.quantity, [], _DIGITS) for sweep in sweeps]
    found = [sweep.numbers({}) for sweep in sweeps]
    if len({(tuple(sweep.problem.keys), len(row)) for sweep, row in zip(sweeps, found, strict=True)}) > 1:
        raise InputError(
            f"{', '.join(s.quantity.name for s in sweeps)}: their entries differ. Draw them in separate plots."
        )
    checked = sum(sweep.check([({}, numbers)], 1) for sweep, numbers in zip(sweeps, found, strict=True))
    rows = [_heights(numbers) for numbers in found]
    names = list(first.problem.keys) or [str(k + 1) for k in range(len(rows[0]))]
    caption = asked.fixed([], [sweep.problem for sweep in sweeps])
    order = sorted(range(len(names)), key=lambda k: -abs(rows[0][k]))[:_MOST_BARS]
    if len(order) < len(names):
        caption.append(say("plot.largest", count=len(order), total=len(names)))
    order = order if first.problem.is_ranking else sorted(order)
    rows, names = [[row[k] for k in order] for row in rows], [names[k] for k in order]
    if infinite := [name for k, name in enumerate(names) if any(math.isinf(row[k]) for row in rows)]:
        caption.append(say("plot.infinite", names=infinite))
    sizes = [y for row in rows for y in row if 0 < y < math.inf]
    if log is None:
        log = (
            not asked.is_of_all_parameters
            and min(y for row in rows for y in row) >= 0
            and _UNEQUAL * min(sizes, default=1) < max(sizes, default=1)
        )
    lines = [
        ChartLine(sweep.quantity.title, range(len(names)), row, k)
        for k, (sweep, row) in enumerate(zip(sweeps, _drawable(rows, log=log), strict=True))
    ]
    kind = "state" if first.problem.keys else "rank"
    kind = "component" if isinstance(first.quantity, ImportanceMeasure) else kind
    up = Scale(_ordinate(sweeps, None), first.problem.time_power, log)
    if asked.is_of_all_parameters:
        kind, names = "parameter", [unicode_text(sympy.Symbol(name)) for name in names]
        title = (
            say("plot.elasticity", symbol=first.quantity.symbol)
            if len(sweeps) == 1
            else say("report.column.elasticity")
        )
        up = replace(up, title=title)
    drawn = Chart(asked.model.title, caption, Scale(say(f"plot.{kind}")), up, lines, bars=names)
    return drawn, checks_made(sweeps, checked, checked)
