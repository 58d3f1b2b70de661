"""Starts on demand, exclusive spares, stops and capacities, against a plain chain of named units."""

import random

import numpy as np
import pytest
import sympy

from symrel import InputError, System


class Plant:
    """k of some lines must work. Each is a list of units in standby, and "S" is an exclusive spare at the end of all.

    A state is the set of failed units, and the lines that wait for S in the order in which they came.
    """

    def __init__(self, lines, k, units, stopped):
        self.lines, self.k, self.units, self.stopped = lines, k, units, stopped
        self.states, moves = [(frozenset(), ())], []
        for i, state in enumerate(self.states):
            for end, rate in self.moves(state):
                if end not in self.states:
                    self.states.append(end)
                moves.append((i, self.states.index(end), rate))
        self.matrix = np.zeros((len(self.states),) * 2)
        for i, j, rate in moves:
            self.matrix[i, j] += rate
            self.matrix[i, i] -= rate
        self.up = np.array([len(self.running(state)) >= k for state in self.states])
        self.output = self.up * [sum(units[x]["capacity"] for x in self.running(state)) for state in self.states]

    def running(self, state):
        down, waiting = state
        own = {next((x for x in line if x not in down), None) for line in self.lines} - {None}
        return own | {"S"} if waiting and "S" not in down else own

    def settled(self, down, waiting, started):
        needy = [n for n, line in enumerate(self.lines) if "S" in self.units and down.issuperset(line)]
        waiting = (*(n for n in waiting if n in needy), *(n for n in needy if n not in waiting))
        if not (called := self.running((down, waiting)) - started):
            return [((down, waiting), 1)]
        (spare,) = called
        chance = self.units[spare]["start"]
        failed = self.settled(down | {spare}, waiting, started)
        return [((down, waiting), chance), *((end, (1 - chance) * share) for end, share in failed)]

    def moves(self, state):
        down, running = state[0], self.running(state)
        for name, unit in self.units.items():
            if name in down:
                rate = unit["repair"]
            elif self.stopped and len(running) < self.k:
                continue
            else:
                rate = unit["failure"] if name in running else unit["dormant"]
            for end, share in self.settled(down ^ {name}, state[1], running | {name}):
                yield end, rate * share

    def limit(self):
        equations = np.vstack([self.matrix.T[1:], np.ones(len(self.states))])
        return np.linalg.solve(equations, np.eye(len(self.states))[-1])

    def times_up(self):
        return np.linalg.solve(-self.matrix[np.ix_(self.up, self.up)].T, np.eye(self.up.sum())[0])


@pytest.mark.parametrize("seed", range(8))
def test_a_random_plant_agrees_with_its_plain_chain(seed):
    draw = random.Random(seed)
    shared, stopped = seed % 2 == 0, seed % 4 < 2
    lines = draw.choice([[["A"], ["B"], ["C"]], [["A", "B"], ["C"]]]) if shared else [["A", "B", "C"], ["D", "E"]]
    units, kind = {}, {}
    for name in [x for line in lines for x in line] + ["S"] * shared:
        if not kind or draw.random() < 0.6:  # else it is like the one before, and may be lumped with it
            kind = {key: draw.randint(1, 5) for key in ("failure", "repair", "capacity")}
            kind |= {"dormant": draw.choice([0, 0.5]), "start": draw.choice([0.5, 0.75])}
        units[name] = dict(kind)
    k = draw.randint(1, len(lines))
    plant = Plant(lines, k, units, stopped)
    components = {name: dict(unit) for name, unit in units.items()}
    for line in lines:
        del components[line[0]]["start"]
    if shared:
        components["S"]["exclusive"] = True
    blocks = ", ".join(f"standby({', '.join(line + ['S'] * shared)})" for line in lines)
    system = System(f"kofn({k}, {blocks})", components=components, while_down="stopped" if stopped else "running")
    expected = {
        "mttf": plant.times_up().sum(),
        "steady-availability": plant.limit()[plant.up].sum(),
        "steady-reward": plant.limit() @ plant.output,
        "reward-to-failure": plant.times_up() @ plant.output[plant.up],
    }
    assert {name: float(system.solve(name).value()) for name in expected} == pytest.approx(expected, rel=1e-9)


def test_identical_spares_that_may_not_start_each_add_their_share_of_a_life():
    system = System("standby(G)", components={"G": {"count": 4, "failure": "a", "start": "c"}})
    a, c = sorted(system.mttf().expr.free_symbols, key=str)
    assert sympy.simplify(system.mttf().expr - (1 + 3 * c) / a) == 0


def test_a_sure_start_is_a_plain_spare():
    def mttf(values=None, **key):
        unit = {"failure": 2, "repair": 7}
        return System("standby(A, B)", crews=1, components={"A": unit, "B": unit | key}, values=values).mttf().value()

    assert mttf(start=1) == mttf({"c": 1}, start="c") == mttf() == sympy.Float((2 * 2 + 7) / 2**2)


def test_a_spare_of_a_block_of_copies_starts_each_on_its_own():
    components = {"A": {"failure": 1}, "G": {"count": 2, "failure": 1, "start": "1/3"}}
    # Both start with probability 1/9 and last 3/2; one starts with probability 4/9 and lasts 1.
    assert System("standby(A, parallel(G))", components=components).mttf().expr == sympy.Rational(29, 18)


def test_a_series_that_stops_has_the_textbook_availability():
    components = {"A": {"failure": 1, "repair": 4}, "B": {"count": 2, "failure": 3, "repair": 8}}
    system = System("series(A, B)", components=components, while_down="stopped")
    assert system.steady_availability().expr == 1 / (1 + sympy.Rational(1, 4) + 2 * sympy.Rational(3, 8))


def notes(structure, **components):
    units = {"A": {"failure": 1}, "B": {"failure": 1}}
    return System(structure, components=units | components).mttf().derivation().latex().replace("\n", " ")


def test_a_probability_in_a_spare_has_a_note_only_if_it_is_drawn_again():
    structure, switch = "standby(A, series(S, B))", {"p": 0.9}
    assert "the key start" in notes(structure, S=switch, A={"failure": 1, "repair": 9})
    assert "the key start" not in notes(structure, S=switch)


def test_a_shared_spare_has_a_note_only_if_two_blocks_can_need_it():
    blocks, spare = "standby(A, S), standby(B, S)", {"failure": 1}
    assert "exclusive" in notes(f"series({blocks})", S=spare)
    assert "exclusive" not in notes(f"parallel({blocks})", S=spare)
    assert "exclusive" not in notes(f"series({blocks})", S=spare | {"exclusive": False})


@pytest.mark.parametrize(
    ("structure", "first", "second", "cause"),
    [
        ("parallel(A, B)", {"failure": 1}, {"start": 0.9}, "not a spare"),
        ("standby(B, A)", {"failure": 1}, {"start": 0.9}, "not a spare"),
        ("standby(A, B)", {"failure": 1}, {"start": 90}, "between 0 and 1"),
        ("standby(A, B)", {"p": 0.5}, {"start": 0.9}, "fixed probability"),
        ("standby(A, B)", {"failure": 1}, {"exclusive": "yes"}, "neither true nor false"),
        ("series(standby(A, B), parallel(A, B))", {"failure": 1}, {"exclusive": True}, "stand by itself"),
    ],
)
def test_keys_of_spares_are_refused_where_they_are_not_modelled(structure, first, second, cause):
    with pytest.raises(InputError, match=cause):
        System(structure, components={"A": first, "B": {"failure": 1, **second}})


def test_an_exclusive_spare_has_no_cuts():
    components = {"A": {"failure": 1}, "B": {"failure": 1}, "S": {"failure": 1, "exclusive": True}}
    with pytest.raises(InputError, match="exclusive spare"):
        System("series(standby(A, S), standby(B, S))", components=components).cuts()


def pumps(values):
    components = {
        "Pump": {"count": 2, "failure": 1, "repair": 9, "capacity": "a"},
        "Pipe": {"failure": 1, "repair": 99, "capacity": "b"},
    }
    return System("series(parallel(Pump), Pipe)", components=components, values=values).steady_reward()


@pytest.mark.parametrize(("a", "b"), [(60, 100), (40, 100), (60, 50)])
def test_a_series_delivers_the_least(a, b):
    expected = 0.99 * (0.81 * min(2 * a, b) + 0.18 * min(a, b))
    assert float(pumps({"a": a, "b": b}).value()) == pytest.approx(expected)


def test_the_least_of_two_capacities_needs_their_values():
    with pytest.raises(InputError, match="only values"):
        pumps({}).expr  # noqa: B018


def test_a_capacity_is_not_counted_twice():
    components = {name: {"failure": 1, "capacity": 5} for name in "ABC"}
    with pytest.raises(InputError, match="several places"):
        System("parallel(series(A, C), series(B, C))", components=components).reward()


def test_a_wrong_answer_about_an_exclusive_spare_is_only_wrong():
    components = {"A": {"failure": "a"}, "B": {"failure": "a"}, "S": {"failure": "a", "exclusive": True}}
    system = System("series(standby(A, S), standby(B, S))", components=components)
    assert system.check("mttf", "1/a")
    assert not system.check("mttf", "5/(4*a)")


def test_a_sure_start_is_a_known_mistake():
    system = System("standby(G)", components={"G": {"count": 2, "failure": "a", "start": 0.5}})
    assert "always start" in str(system.check("mttf", "2/a"))
