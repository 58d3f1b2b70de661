"""The sections that use a chain's structure: its lumps, its independent components, or a sequence of named parts."""

from collections.abc import Sequence

from symrel.algebra import shapes
from symrel.algebra.shapes import Label, label
from symrel.markov.derivation import description
from symrel.markov.derivation.scene import Scene
from symrel.markov.problems import ChainProblem
from symrel.markov.solver import Solver
from symrel.markov.structure.closed import ClosedForm
from symrel.markov.structure.independent import two_state_rates
from symrel.markov.structure.lumping import Lumping
from symrel.markov.structure.products import Product
from symrel.results.messages import Relation, Series, say

_MOST_MEMBERS_LISTED = 8


def lumped(scene: Scene, lumping: Lumping, solver: Solver) -> Scene:
    """Describe the lumped chain. The steps that follow are in its states."""
    working, names = scene.working, lumping.chain.states
    stopped = "F" in names
    working.heading("heading.lumped.life" if stopped else "heading.lumped")
    working.say("lumped.life" if stopped else "lumped")
    working.say("lumped.count", before=sum(map(len, lumping.lumps)), after=len(names))
    rows = []
    for name, members in zip(names, lumping.lumps, strict=True):
        listed = [scene.names[i] for i in members[:_MOST_MEMBERS_LISTED]]
        rows.append([name, len(members), Series((*listed, *["…"] * (len(listed) < len(members))))])
    description.table(scene, [say("column.lump"), say("column.count"), say("column.states")], rows, "lrp")
    smaller = Scene(working, solver, like=scene)
    description.transitions(smaller)
    return smaller


def introduce(scene: Scene, problem: ChainProblem, form: ClosedForm) -> None:
    working, name = scene.working, problem.quantity.name
    if form.product is None:
        working.say(f"structure.{form.kind}")
        return
    if form.kind not in scene.shown:
        scene.shown.add(form.kind)
        working.say(f"structure.{form.kind}", count=len(form.product.components))
        _components(scene, form.product, in_series=form.kind == "series")
    if form.kind == "parallel":
        working.say("structure.parallel.renewal")
        working.say("structure.parallel." + ("subsets" if two_state_rates(form.product) else "modes"))
    elif form.kind == "series":
        working.say("structure.series." + ("hazard" if name in ("hazard", "density") else "reliability"))
    else:
        working.say("structure.independent.shares")


def _components(scene: Scene, product: Product, *, in_series: bool) -> None:
    own_name = dict(zip(scene.chain.states, scene.names, strict=True))
    rows = []
    for k, component in enumerate(product.components, 1):
        listed = component.up if in_series else component.everything
        numbers = [label(str(i) if i in listed else "F") for i in component.everything]
        for i in listed:
            exits = component.rates[i].items()
            moves = (Relation((numbers[i], numbers[j], shapes.arrange(rate)), ("→", ":")) for j, rate in exits)
            rows.append(["" if i else k, numbers[i], own_name[component.states[i]], Series(tuple(moves))])
    header = [say(f"column.{key}") for key in ("component", "state", "in-chain", "transitions")]
    description.table(scene, header, rows, "rllp")
    if product.shock != 0:
        scene.working.say("structure.series.shock", rate=shapes.arrange(product.shock))


def conclude(scene: Scene, problem: ChainProblem, form: ClosedForm, symbols: Sequence[Label]) -> None:
    scene.working.conclude(problem, symbols, form.write(scene.working.naming, scene.hint))
