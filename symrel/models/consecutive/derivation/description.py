"""The section that describes the system."""

import sympy

from symrel.algebra.names import Name, T, split_name
from symrel.algebra.shapes import arrange, label
from symrel.derivation.roles import Trait
from symrel.messages import equal, say
from symrel.models.consecutive.derivation import figures
from symrel.models.consecutive.derivation.context import RunContext
from symrel.models.consecutive.layouts import Plate

_MOST_LISTED = 40
_PER_ROW = 10


def describe(context: RunContext) -> None:
    builder, layout = context.builder, context.layout
    builder.heading("heading.model")
    if isinstance(layout, Plate):
        m, n, h, k = context.sizes(m=layout.m, n=layout.n, h=layout.h, k=layout.k)
        builder.say("runs.grid", Trait.NOTATION, m=m, n=n, h=h, k=k)
    else:
        k, n = context.sizes(k=layout.k, n=layout.n)
        builder.say("runs.ring" if layout.circular else "runs.line", Trait.NOTATION, n=n)
        builder.say(f"runs.rule.{context.kind}", Trait.NOTATION, k=k)
    if context.design.alike:
        _one_reliability(context)
    else:
        _each_reliability(context)
    if not layout.cut_count:
        builder.say(f"runs.too-small.{context.kind}", Trait.NOTATION)
    caption = say(f"runs.caption.{context.kind}" if layout.cut_count else "runs.caption.plain")
    builder.steps.append(figures.failure(layout, caption))


def _one_reliability(context: RunContext) -> None:
    builder, (given,) = context.builder, context.design.reliabilities
    p, q = context.letters.swapped if context.design.good else context.letters
    builder.mark_defined(p)
    builder.mark_defined(q)
    works = p if p == given else equal(p, arrange(given))
    fails = equal(q, builder.naming.meanings[q]) if q in builder.naming.meanings else q
    builder.say("runs.alike.timed" if given.has(T) else "runs.alike", Trait.NOTATION, p=works, q=fails)


def _each_reliability(context: RunContext) -> None:
    exprs = context.design.reliabilities
    as_named = all(x.is_Symbol and split_name(x.name) == Name("p", "", str(i)) for i, x in enumerate(exprs, 1))
    is_listed = not as_named and len(exprs) <= _MOST_LISTED
    is_stated = is_listed or len(context.parameters.symbols) > 1
    context.builder.say("runs.uneven", Trait.NOTATION, *([] if is_stated else [Trait.OMISSION]))
    if not is_listed:
        return
    width = _PER_ROW if all(sympy.count_ops(expr) <= 1 for expr in exprs) else _PER_ROW // 2
    width, rows = min(width, len(exprs)), []
    for start in range(0, len(exprs), width):
        part = exprs[start : start + width]
        blanks = [""] * (width - len(part))
        rows += [
            [label("i"), *range(start + 1, start + len(part) + 1), *blanks],
            [label("p", "i"), *map(arrange, part), *blanks],
        ]
    context.builder.table((), rows, "l" + "r" * width)
