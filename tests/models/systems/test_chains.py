"""The lumped chain against one that follows every unit by name, built and solved here from the rules alone."""

import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_mat
from support import close

from symrel import System


def random_case(seed):
    """A tree of blocks over classes of units, and the keys of each class."""
    draw = random.Random(seed)
    counts = draw.choice([(2, 1), (3,), (2, 2), (1, 1, 1), (2, 1, 1), (1, 1)])
    names = "ABC"[: len(counts)]

    def block(members, kinds=("series", "parallel", "standby", "kofn")):
        kind = draw.choice(kinds)
        width = sum(counts[names.index(x)] if isinstance(x, str) else 1 for x in members)
        return kind, draw.randint(1, width), members

    cut = draw.randint(1, len(names))
    rest = [*names[cut:], *["A"] * (draw.random() < 0.25)]
    tree = block([block(list(names[:cut])), block(rest)]) if rest else block(list(names))
    components, twins = {}, draw.random() < 0.4
    for name, count in zip(names, counts, strict=True):
        keys = {"failure": Fraction(draw.randint(1, 9), 10), "repair": Fraction(draw.randint(2, 9), 3)}
        keys |= {"mtts": Fraction(draw.randint(1, 5), 4)} if sum(counts) < 4 and draw.random() < 0.3 else {}
        components[name] = {**(components["A"] if twins and components else keys), "count": count}
    for name in sorted(spares(tree)):
        components[name]["dormant"] = Fraction(1 if twins else draw.randint(0, 2), 20)
    if len(names) > 1 and draw.random() < 0.4:
        components["A"]["loaded"] = {"B": Fraction(7, 5)}
        components["B"] |= {"loaded": {"A": Fraction(7, 5)}} if twins else {}
    return tree, components, draw.choice([None, None, 1, 2])


def spares(tree, inside=False):
    if isinstance(tree, str):
        return {tree} if inside else set()
    return set().union(*(spares(part, inside or tree[0] == "standby") for part in tree[2]))


def text(tree):
    if isinstance(tree, str):
        return tree
    kind, k, parts = tree
    return f"{kind}({f'{k}, ' * (kind == 'kofn')}{', '.join(map(text, parts))})"


class Unlumped:
    """A state is the set of units that wait for support, and the line of the other failed ones, oldest first."""

    def __init__(self, tree, components, crews):
        self.tree, self.components, self.crews = tree, components, crews or 99
        self.states, self.rates = [(frozenset(), ())], {}
        for i, state in enumerate(self.states):
            for (delayed, line), rate in self.moves(*state):
                end = delayed, (*sorted(line[: self.crews]), *line[self.crews :])
                if rate:
                    self.states += [end] * (end not in self.states)
                    self.rates[i, self.states.index(end)] = rate
        self.up = [i for i, (delayed, line) in enumerate(self.states) if self.works(tree, {*delayed, *line})]

    def members(self, tree):
        return [
            member
            for part in tree[2]
            for member in (
                [f"{part}{k}" for k in range(self.components[part]["count"])] if isinstance(part, str) else [part]
            )
        ]

    def works(self, tree, down):
        if isinstance(tree, str):
            return tree not in down
        found = [self.works(member, down) for member in self.members(tree)]
        return all(found) if tree[0] == "series" else sum(found) >= tree[1] if tree[0] == "kofn" else any(found)

    def in_service(self, tree, down):
        if isinstance(tree, str):
            return {tree}
        found = set()
        for member in self.members(tree):
            found |= self.in_service(member, down)
            if tree[0] == "standby" and self.works(member, down):
                break
        return found

    def moves(self, delayed, line):
        down = {*delayed, *line}
        running = self.in_service(self.tree, down)
        for name, keys in self.components.items():
            loads = [rate for other, rate in keys.get("loaded", {}).items() if any(x[0] == other for x in down)]
            for unit in (f"{name}{k}" for k in range(keys["count"])):
                if unit in delayed:
                    yield (delayed - {unit}, (*line, unit)), 1 / keys["mtts"]
                elif unit in line[: self.crews]:
                    yield (delayed, tuple(x for x in line if x != unit)), keys["repair"]
                elif unit not in line:
                    rate = [keys["failure"], *loads][-1] if unit in running else keys["dormant"]
                    yield (delayed | {unit}, line) if "mtts" in keys else (delayed, (*line, unit)), rate

    def generator(self, states):
        exits = [sum(rate for (i, _), rate in self.rates.items() if i == state) for state in states]
        return [
            [-exit if i == j else self.rates.get((i, j), 0) for j in states]
            for i, exit in zip(states, exits, strict=True)
        ]

    def mttf(self):
        return solved(self.generator(self.up), [-1] * len(self.up))[0]

    def long_run(self):
        """The availability and the failure frequency."""
        columns = list(zip(*self.generator(range(len(self.states))), strict=True))
        shares = solved([[1] * len(columns), *columns[1:]], [1] + [0] * (len(columns) - 1))
        flows = (shares[i] * rate for (i, j), rate in self.rates.items() if i in self.up and j not in self.up)
        return sum(shares[i] for i in self.up), sum(flows)

    def still_up(self, states, time):
        """By the series of the exponential, applied to the first state."""
        matrix = self.generator(states)
        entries = [
            (i, j, mpmath.mpf(x.numerator) / x.denominator)
            for i, row in enumerate(matrix)
            for j, x in enumerate(row)
            if x
        ]
        term = total = [1] + [0] * (len(states) - 1)
        for order in range(1, 70):
            following = [0] * len(states)
            for i, j, rate in entries:
                following[j] += term[i] * rate * time / order
            term, total = following, [a + b for a, b in zip(total, following, strict=True)]
        return sum(share for i, share in zip(states, total, strict=True) if i in self.up)


def solved(rows, sides):
    exact = [
        fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in m]) for m in (rows, [[x] for x in sides])
    ]
    return [sympy.Rational(int(x.p), int(x.q)) for x in exact[0].solve(exact[1]).entries()]


UNIT = {"count": 1, "failure": Fraction(1, 2), "repair": Fraction(4, 3)}
SPARE = {**UNIT, "dormant": Fraction(1, 10)}
OTHER = {**UNIT, "repair": Fraction(3)}
# Units with names of their own, which the builder must find to be alike, or must not.
NAMED_TWINS = [
    (("kofn", 2, ["A", "B", "C", "D"]), {"A": UNIT, "B": OTHER, "C": UNIT, "D": UNIT}, 1),
    (("standby", 1, ["A", "B", "C"]), {"A": SPARE, "B": SPARE, "C": {**OTHER, "dormant": 0}}, 2),
    (("standby", 1, ["A", "B", "C"]), {"A": SPARE, "B": {**OTHER, "dormant": 0}, "C": SPARE}, None),
    (("parallel", 1, ["A", "B", "C"]), {x: {**UNIT, "loaded": dict.fromkeys({*"ABC"} - {x}, 2)} for x in "ABC"}, 1),
    (("parallel", 1, ["A", "B", "C"]), {"A": UNIT, "B": UNIT, "C": {**OTHER, "loaded": {"A": 2}}}, None),
    (("series", 1, [("standby", 1, ["A", "C"]), ("standby", 1, ["B", "C"])]), dict.fromkeys("ABC", SPARE), 1),
]


@pytest.mark.parametrize("case", range(24 + len(NAMED_TWINS)))
def test_lumped_and_unlumped_chains_agree(case):
    tree, components, crews = NAMED_TWINS[case] if case < len(NAMED_TWINS) else random_case(case)
    system, reference = System(text(tree), components=components, crews=crews), Unlumped(tree, components, crews)
    available, frequency = reference.long_run()
    assert close(system.mttf().value(), reference.mttf())
    assert close(system.steady_availability().value(), available)
    assert close(system.mdt().value(), (1 - available) / frequency)
    if case % 3 == 0:
        with mpmath.workdps(40):
            everything = range(len(reference.states))
            assert close(system.reliability().value(t=0.25), reference.still_up(reference.up, 0.25))
            assert close(system.availability().value(t=0.25), reference.still_up(everything, 0.25))
