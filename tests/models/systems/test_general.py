"""Formulas in symbolic k and n."""

from fractions import Fraction
from math import comb, exp, factorial

import numpy as np
import pytest
import sympy

from symrel import Consecutive, CrossCheckError, InputError, System
from symrel.cli.main import run
from symrel.models.systems.general.laws import Laws

LIFE = {"failure": "a"}
REPAIRED = {"failure": "a", "repair": "b"}


def system(block, unit, **keys):
    spelling = "fails" if block.startswith("atleast") else "structure"
    return System(**{spelling: block}, components={"U": {"count": "n", **unit}}, **keys)


def at(expr, **values):
    return float(expr.subs({sympy.Symbol(name): sympy.Rational(x) for name, x in values.items()}).doit())


@pytest.mark.parametrize(
    ("block", "unit", "keys", "quantity", "expected"),
    [
        ("kofn(k, U)", LIFE, {}, "mttf", sum(1 / (2 * i) for i in range(3, 10))),
        ("atleast(k, U)", LIFE, {}, "variance", sum(1 / (2 * i) ** 2 for i in (7, 8, 9))),
        ("kofn(n-1, U)", LIFE, {}, "mttf", 1 / 16 + 1 / 18),
        ("series(U)", LIFE, {}, "hazard", 18),
        ("parallel(U)", LIFE, {}, "reliability", 1 - (1 - exp(-2)) ** 9),
        ("standby(U)", LIFE, {}, "reliability", sum(exp(-2) * 2**i / factorial(i) for i in range(9))),
        ("standby(U)", {**LIFE, "dormant": "b"}, {}, "mttf", sum(1 / (2 + 5 * i) for i in range(9))),
        ("kofn(k, U)", {"p": "1/a"}, {}, "reliability", sum(comb(9, i) for i in range(3, 10)) / 2**9),
        ("parallel(U)", REPAIRED, {}, "steady-unavailability", (2 / 7) ** 9),
        ("series(U)", REPAIRED, {"while_down": "stopped"}, "steady-availability", 5 / 23),
        ("standby(U)", REPAIRED, {"crews": 1}, "steady-unavailability", 0.6 * 0.4**9 / (1 - 0.4**10)),
    ],
)
def test_a_law_holds_beyond_the_sizes_that_check_it(block, unit, keys, quantity, expected):
    expr = system(block, unit, **keys).solve(quantity).expr
    assert at(expr, n=9, k=3, a=2, b=5, t=1) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("block", "unit", "keys"),
    [
        ("kofn(k, U)", LIFE, {}),
        ("standby(U)", {**LIFE, "dormant": "d"}, {}),
        ("standby(U)", LIFE, {}),
        ("kofn(k, U)", REPAIRED, {"crews": 1}),
        ("kofn(k, U)", REPAIRED, {"crews": "n"}),
        ("standby(U)", {**REPAIRED, "dormant": "d"}, {}),
    ],
)
def test_every_law_is_derived_and_verified(block, unit, keys):
    model = system(block, unit, **keys)
    page = model.derivation(*(quantity.name for quantity in model._model.quantities), lang="fr").latex()
    assert r"\cdots" in page
    assert r"\sum" in page


def test_the_textbook_form():
    a, i, k, n = sympy.symbols("a i k n")
    assert system("kofn(k, U)", LIFE).mttf().expr == sympy.Sum(1 / i, (i, k, n)) / a
    assert system("standby(U)", LIFE).mttf().expr == n / a


def test_one_unit_with_n_spares():
    model = System("standby(A, B)", components={"A": LIFE, "B": {**LIFE, "count": "n", "dormant": "d"}})
    assert at(model.mttf().expr, n=2, a=2, d=1) == pytest.approx(1 / 2 + 1 / 3 + 1 / 4)
    assert r"\cdots" in model.derivation().latex()


def test_a_repaired_unit_with_n_spares():
    model = System("standby(A, B)", crews=1, components={"A": REPAIRED, "B": {**REPAIRED, "count": "n"}})
    assert at(model.mttf().expr, n=1, a=2, b=5) == pytest.approx((2 * 2 + 5) / 2**2)
    assert r"\cdots" in model.derivation().latex()


def test_a_count_with_a_value_is_general_only_if_kept():
    model = system("kofn(k, U)", LIFE, values={"k": 3, "n": 5, "a": 1})
    assert model.mttf().expr == 47 / (60 * sympy.Symbol("a"))
    kept = model.keeping("n").mttf()
    assert kept.expr.free_symbols == {sympy.Symbol("n")}
    assert float(kept) == pytest.approx(47 / 60)
    assert float(kept.value(n=4)) == pytest.approx(7 / 12)
    with pytest.raises(InputError, match="only 2 parts"):
        kept.value(n=2)


def test_values_and_arrays_of_sizes():
    result = system("standby(U)", LIFE, values={"a": Fraction(1, 2)}).keeping("n").mttf()
    assert float(result.value(n=5)) == 10
    assert list(result.function()(np.array([1, 2, 3]))) == [2, 4, 6]


def test_a_law_that_is_wrong_at_one_size_is_caught(monkeypatch):
    def right_at_five_only(laws, _):
        return (laws.n + (laws.n - 5) ** 2) / laws.failure

    monkeypatch.setattr(Laws, "sum_of_stays", right_at_five_only)
    with pytest.raises(CrossCheckError):
        _ = system("standby(U)", LIFE).mttf().expr


def test_a_step_that_is_wrong_for_one_state_is_caught(monkeypatch):
    monkeypatch.setattr(Laws, "failure_rate", lambda laws, i: (laws.n - i + i * (i - 1)) * laws.failure)
    with pytest.raises(CrossCheckError, match="step"):
        system("kofn(k, U)", LIFE).derivation("reliability")


@pytest.mark.parametrize(
    ("unit", "keys", "quantity", "cause"),
    [
        (REPAIRED, {}, "reliability", "only for mttf"),
        (REPAIRED, {"crews": 2}, "mttf", "one crew"),
        ({**LIFE, "beta": "c"}, {}, "mttf", "common cause"),
        ({**REPAIRED, "mtts": "w"}, {}, "mttf", "wait"),
        ({**LIFE, "test": "T"}, {}, "pfd", "proof test"),
    ],
)
def test_the_rest_is_refused_with_the_cure(unit, keys, quantity, cause):
    with pytest.raises(InputError, match=f"no general formula in n: .*{cause}.*Give it a whole number"):
        system("parallel(U)", unit, **keys).solve(quantity)


def test_a_kept_count_is_never_ignored():
    components = {"U": {"count": "n", "p": 0.9}, "V": {"p": 0.8}}
    with pytest.raises(InputError, match="do not keep n"):
        System("series(parallel(U), V)", components=components, values={"n": 2}).keeping("n").reliability()
    with pytest.raises(InputError, match="chains and systems"):
        Consecutive(k=2, n="n", p=0.9, values={"n": 5}).keeping("n")


@pytest.mark.parametrize(
    ("answer", "right"),
    [
        (r"\frac{1}{a}\sum_{j=k}^{n} \frac{1}{j}", True),
        ("Sum(1/((n - i)*a), (i, 0, n - k))", True),
        ("Sum(1/(i*a), (i, k + 1, n))", False),
        ("(n - k + 1)/a", False),
        ("77/(60*a)", False),
    ],
)
def test_an_answer_must_hold_at_every_size(answer, right):
    assert bool(system("kofn(k, U)", LIFE).check("mttf", answer)) is right


def test_an_exam_asks_for_the_law(tmp_path):
    model = """[system]\nstructure = "standby(U)"\n[components]\nU = { count = "n", failure = "a" }"""
    parts = """[{ ask = "mttf", kind = "formula" }, { ask = "variance", kind = "formula" }]"""
    (tmp_path / "model.toml").write_text(model)
    (tmp_path / "exam.toml").write_text(f"""title = "T"\n[[question]]\nmodel = "model.toml"\nparts = {parts}""")
    assert run(["exam", str(tmp_path / "exam.toml"), "--variants", "1", "-o", str(tmp_path / "out")]) == 0
    assert any(r"\frac{n}{a^2}" in path.read_text() for path in (tmp_path / "out").rglob("*.tex"))


def test_the_printed_law_reads_back():
    model = system("standby(U)", {**REPAIRED, "dormant": "d"}, crews=1)
    result = model.mttf()
    assert all(model.check("mttf", text) for text in (repr(result), result.latex()))
