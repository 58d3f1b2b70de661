"""Every key against a route that shares nothing with symrel, and sheets of keys and of distractors."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from exams.authoring import answer_sheet, letter, question, write
from exams.online.marks import as_csv, marked
from support import close, formula


def exact(key):
    return {name: Fraction(value) for name, value in key["values"].items()}


def chance(occurs, size, p):
    """The probability of an event, over all the states of the components. 1 is a failed one."""
    states = itertools.product((0, 1), repeat=size)
    return sum((1 - p) ** sum(state) * p ** (size - sum(state)) for state in states if occurs(state))


def of_the_pumps(key):
    failure, repair = (mpmath.mpf(x.numerator) / x.denominator for x in map(exact(key).get, ("lambda", "mu")))
    up = mpmath.matrix([[-2 * failure, 2 * failure], [repair, -failure - repair]])
    matrix = -(up**-1) if key["ask"] == "mttf" else mpmath.expm(up * 500)
    return matrix[0, 0] + matrix[0, 1]


def of_the_line(key):
    k, n, p = map(exact(key).get, "knp")
    fails = chance(lambda state: "1" * int(k) in "".join(map(str, state)), int(n), p)
    return fails / (1 - p) ** k if key["ask"] == "pkn" else fails


def of_every_kind(key):
    x, t = exact(key), key["at"] and float(key["at"])
    match key["question"], key["ask"]:
        case 1, "reliability":
            return math.exp(-((x["lambda"] * t) ** x["alpha"]))
        case 1, "mttf":
            return math.gamma(1 + 1 / x["alpha"]) / x["lambda"]
        case 2, "birnbaum":
            return x["p1"] * (1 - x["p3"])
        case 3, "reliability":
            return chance(lambda state: state.count(0) >= x["k"], int(x["n"]), math.exp(-x["lambda"] * t))
        case 4, "steady-unavailability":
            return math.prod(x[f"lambda{i}"] / (x[f"lambda{i}"] + x[f"mu{i}"]) for i in (1, 2))
        case 5, "reliability":
            n = int(x["n"])
            blocks = [(k, k + 1, k + n, k + n + 1) for k in range(2 * n) if (k + 1) % n]
            return 1 - chance(lambda state: any(all(state[k] for k in block) for block in blocks), 3 * n, x["p"])
        case 6, "unavailability":
            return 1 - 0.999 * (1 - math.expm1(-x["lambda"] * t) ** 2)


def require_key(key, truth):
    truth = float(truth)
    point = {sympy.Symbol(x): sympy.Rational(y) for x, y in {**key["values"], "t": key["at"] or 0}.items()}
    assert close(key["value"], truth, 1e-11)
    assert close(formula(key["formula"]).subs(point), truth, 1e-11)
    assert 0 < float(key["tolerance"]) <= truth / 200
    if key["kind"] == "choice":
        assert [close(x["value"], truth, 1e-11) for x in key["choices"]] == [x["right"] for x in key["choices"]]


def test_every_key_of_the_example(example):
    places = [(key["variant"], key["question"], key["part"]) for key in example.keys]
    assert places == [(v, *place) for v in range(1, 21) for place in ((1, 1), (1, 2), (1, 3), (2, 1), (2, 2))]
    for key in example.keys:
        require_key(key, of_the_pumps(key) if key["question"] == 1 else of_the_line(key))


def test_every_key_of_every_kind_of_model(every_kind):
    written_out = {
        "cuts": "{A}, {B, C}",
        "equations": "P_up'(t) = −λ·P_up(t) + μ·P_down(t); P_down'(t) = λ·P_up(t) − μ·P_down(t)",
    }
    for key in every_kind.keys:
        if key["kind"] == "error":
            assert sum(choice["right"] for choice in key["choices"]) == 1
        elif key["ask"] == "generator":
            a, b, m, n = sympy.symbols("lambda1 lambda2 mu1 mu2")
            rates = [[-a - b, b, a, 0], [n, -a - n, 0, a], [m, 0, -b - m, b], [0, m, n, -m - n]]
            assert formula(key["formula"]) == rates
        elif key["ask"] in written_out:
            assert key["formula"] == written_out[key["ask"]]
        else:
            require_key(key, of_every_kind(key))


def test_distractors_are_the_named_mistakes(example):
    """Each formula is what that mistake gives by hand."""
    by_hand = {
        "repair-ignored": lambda a, m: 3 / (2 * a),
        "factor-forgotten": lambda a, m: (2 * a + m) / a**2,
        "other-quantity": lambda a, m: (2 * a + m) / (2 * a**2),
    }
    seen = set()
    for key in (key for key in example.keys if (key["question"], key["part"]) == (1, 3)):
        for choice in (x for x in key["choices"] if x["mistake"] in by_hand):
            seen.add(choice["mistake"])
            assert close(choice["value"], float(by_hand[choice["mistake"]](*exact(key).values())), 1e-11)
    assert seen == by_hand.keys()


def test_options_are_plausible_distinct_and_shuffled(example, every_kind):
    keys = [key for key in (*example.keys, *every_kind.keys) if key["kind"] == "choice"]
    for key in keys:
        values = [Decimal(choice["value"]) for choice in key["choices"]]
        assert len({f"{value:.3e}" for value in values}) == len(values) >= 4
        assert all(0 < value < (1e9 if key["ask"] == "mttf" else 1) for value in values)
        assert sum(abs(value - Decimal(key["value"])) <= Decimal(key["tolerance"]) for value in values) == 1
        assert all(bool(choice["mistake"]) != choice["right"] for choice in key["choices"])
    assert set(map(letter, keys)) == set("ABCD")


@pytest.mark.parametrize(("name", "points"), [("example", "11"), ("every_kind", "11.5")])
def test_a_sheet_of_keys_gets_full_points(request, name, points, tmp_path):
    exam = request.getfixturevalue(name)
    sheet = answer_sheet(exam.keys, lambda x: letter(x) if "choices" in x else x[x["kind"].replace("number", "value")])
    rows, _ = marked(exam.folder, tmp_path, as_csv(sheet))
    assert [(row["total"], row["out of"]) for row in rows] == [(points, points)] * (len(sheet) - 1)


def test_a_sheet_of_distractors_gets_none(example, tmp_path):
    def distractor(key):
        if key["kind"] == "number":
            return 1 - Decimal(key["value"])
        return letter(key, right=False) if "choices" in key else {"mttf": "3/(2*lambda)", "pkn": "1 + p"}[key["ask"]]

    rows, _ = marked(example.folder, tmp_path, as_csv(answer_sheet(example.keys, distractor)))
    assert [(row["total"], row["to review"]) for row in rows] == [("0", "")] * 20


def test_a_tree_with_two_tops_is_set_and_marked_on_the_chosen_one(tmp_path, model_file):
    events = '<basic-event name="A"/><basic-event name="B"/>'
    gates = "".join(f'<define-gate name="G{kind}"><{kind}>{events}</{kind}></define-gate>' for kind in ("and", "or"))
    data = "".join(f'<define-basic-event name="{x}"><float value="0.1"/></define-basic-event>' for x in "AB")
    tree = f'<opsa-mef><define-fault-tree name="T">{gates}{data}</define-fault-tree></opsa-mef>'
    part = '{ ask = "unavailability", kind = "number" }'
    exam = write(tmp_path, question(model_file(tree, "two.xml"), part, more='top = "Gor"'))
    rows, _ = marked(exam.folder, tmp_path, "student,variant,1\ns01,1,0.190\ns02,1,0.0100\n")
    assert [row["total"] for row in rows] == ["1", "0"]


def test_an_age_and_a_window_are_stated_solved_and_marked(tmp_path):
    def line(size):
        return 1 - chance(lambda state: "11" in "".join(map(str, state)), size, Fraction(9, 10))

    aged = question("lifetime", '{ ask = "reliability", at = 200, given = 500 }')
    bounds = (f'{{ ask = "{side}-bound", kind = "number", window = 4 }}' for side in ("lower", "upper"))
    exam = write(tmp_path, aged + question("consecutive", *bounds))
    truths = math.exp(0.5**2 - 0.7**2), line(4) * line(3), line(4) * line(2)
    for key, truth in zip(exam.keys, truths, strict=True):
        require_key(key, truth)
    for said in ("has survived to age", "that overlap by 1", "that do not overlap"):
        assert said in " ".join(exam.text("exam-1.tex").split())
    new_system = f"{math.exp(-(0.2**2)):.4f}"
    sheet = [*answer_sheet(exam.keys, lambda x: x["value"]), ["s02", 1, new_system, "", ""]]
    rows, _ = marked(exam.folder, tmp_path, as_csv(sheet))
    assert [row["total"] for row in rows] == ["3", "0"]
    assert "survival to the given age was ignored" in " ".join(rows[1].values())
