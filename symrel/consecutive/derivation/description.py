"""The section that describes the system."""

import sympy

from symrel.algebra.names import Name, T, split_name
from symrel.algebra.shapes import arrange, label
from symrel.consecutive.derivation import figures
from symrel.consecutive.derivation.scene import Scene
from symrel.consecutive.layouts import Plate
from symrel.results.messages import equal, say
from symrel.results.steps import Table

_MOST_LISTED = 40
_PER_ROW = 10


def describe(scene: Scene) -> None:
    working, layout = scene.working, scene.layout
    working.heading("heading.model")
    if isinstance(layout, Plate):
        m, n, h, k = scene.sizes(m=layout.m, n=layout.n, h=layout.h, k=layout.k)
        working.say("runs.grid", m=m, n=n, h=h, k=k)
    else:
        k, n = scene.sizes(k=layout.k, n=layout.n)
        working.say("runs.ring" if layout.circular else "runs.line", n=n)
        working.say(f"runs.rule.{scene.kind}", k=k)
    if scene.design.alike:
        _one_reliability(scene)
    else:
        _each_reliability(scene)
    if not layout.cut_count:
        working.say(f"runs.too-small.{scene.kind}")
    caption = say(f"runs.caption.{scene.kind}" if layout.cut_count else "runs.caption.plain")
    working.steps.append(figures.failure(layout, caption))


def _one_reliability(scene: Scene) -> None:
    working, (given,) = scene.working, scene.design.reliabilities
    p, q = scene.letters.swapped if scene.design.good else scene.letters
    working.mark_defined(p)
    working.mark_defined(q)
    works = p if p == given else equal(p, arrange(given))
    fails = equal(q, working.naming.meanings[q]) if q in working.naming.meanings else q
    working.say("runs.alike.timed" if given.has(T) else "runs.alike", p=works, q=fails)


def _each_reliability(scene: Scene) -> None:
    exprs = scene.design.reliabilities
    scene.working.say("runs.uneven")
    as_named = all(x.is_Symbol and split_name(x.name) == Name("p", "", str(i)) for i, x in enumerate(exprs, 1))
    if as_named or len(exprs) > _MOST_LISTED:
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
    scene.working.steps.append(Table((), rows, "l" + "r" * width))
