"""Which draws make the variants."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import pytest
from exams.authoring import MTTF, RATES, contents, question, write

from symrel.runtime import cores

# Some draws fail the condition, some are unfair, and some give a paper that was seen already.
MIXED = question(
    "unit",
    '{ ask = "maintainability", at = [2, 5] }',
    more='vary = { lambda = [0.1, 0.2, 0.3], mu = [0.1, 0.2, 0.3, 0.4, 9] }\nrequire = ["mu != 0.4"]',
) + question(
    "consecutive", '{ ask = "reliability", kind = "choice" }', '{ ask = "pkn", kind = "error" }', more="vary.n = [4, 5]"
)


def drawn(exam, *names):
    return [tuple(Fraction(key["values"][name]) for name in names) for key in exam.keys]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return write(tmp_path_factory.mktemp("mixed"), MIXED, variants=5)


def test_variants_are_distinct_and_in_their_ranges(example):
    pumps = [key["values"] for key in example.keys if (key["question"], key["part"]) == (1, 1)]
    lines = [key["values"] for key in example.keys if (key["question"], key["part"]) == (2, 1)]
    assert len(set(map(str, pumps))) == len(set(map(str, lines))) == 20
    assert {x["lambda"] for x in pumps} <= {f"0.00{k}" for k in range(1, 10)}
    assert {(x["k"], x["n"]) for x in lines} == {(k, n) for k in "23" for n in "567"}
    assert "distinct" not in example.outcome.err


def test_too_few_draws_are_reported_and_shared_evenly(tmp_path):
    exam = write(tmp_path, question("markov", MTTF, more="vary.lambda = [0.002, 0.003]"), variants=6)
    assert sorted(drawn(exam, "lambda")) == [(Fraction("0.002"),)] * 3 + [(Fraction("0.003"),)] * 3
    assert "only 2 different ones" in exam.outcome.err


def test_values_that_are_not_printed_make_no_new_paper(tmp_path):
    exam = write(tmp_path, question("markov", '{ ask = "mttf" }', more=RATES), variants=2)
    assert "they are all the same" in exam.outcome.err


def test_more_variants_leave_the_earlier_ones(mixed, tmp_path):
    fewer = write(tmp_path, MIXED, variants=3)
    assert fewer.keys == mixed.keys[:9]
    assert {name: data for name, data in fewer.files.items() if name.endswith(".tex")}.items() < mixed.files.items()


def test_another_seed_gives_other_papers(mixed, tmp_path):
    assert write(tmp_path, MIXED, "--seed", 2, variants=5).keys != mixed.keys


def test_the_same_bytes_from_another_process(mixed, tmp_path):
    command = [sys.executable, "-m", "symrel", "exam", mixed.folder.parent / "exam.toml", "--variants", "5", "-o", "a"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": "77"}, check=True, capture_output=True)
    assert contents(tmp_path / "a") == mixed.files


def test_the_same_bytes_from_three_cores(mixed, tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_SHARING", -1)
    with cores.using(3):
        assert write(tmp_path, MIXED, variants=5).files == mixed.files


def test_conditions_hold(tmp_path):
    more = f'{RATES}\nrequire = ["mu > 20*lambda", "0.002 ≤ λ < 0.005"]'
    found = drawn(write(tmp_path, question("markov", MTTF, more=more), variants=9), "lambda", "mu")
    every = {(Fraction(k, 1000), Fraction(1, m)) for k in (2, 3, 4) for m in (8, 12, 24)}
    assert set(found) == {(a, m) for a, m in every if m > 20 * a}


def test_nice_draws_have_rational_roots(tmp_path):
    more = "vary = { lambda = { from = 1, to = 6 }, mu = { from = 2, to = 12 } }\nnice = true"
    exam = write(tmp_path, question("markov", '{ ask = "reliability", at = 0.5 }', more=more), variants=3)
    discriminants = [int((3 * a + m) ** 2 - 8 * a**2) for a, m in set(drawn(exam, "lambda", "mu"))]
    assert [math.isqrt(x) ** 2 == x for x in discriminants] == [True] * 3


def test_an_answer_that_rounds_to_zero_or_one_is_passed_over(tmp_path):
    more = "vary.lambda = [1e-6, 2e-3, 0.1]"  # exp(−(500 λ)²) is 1 − 2.5e-7, then 1/e, then e^−2500
    exam = write(tmp_path, question("lifetime", '{ ask = "reliability", at = 500 }', more=more), variants=3)
    assert set(drawn(exam, "lambda")) == {(Fraction("0.002"),)}


def test_a_draw_at_which_a_mistake_is_right_is_passed_over(tmp_path):
    more = "vary = { lambda = [0.1, 0.2], mu = [0.2] }"  # with equal rates, exchanging them changes nothing
    exam = write(tmp_path, question("unit", '{ ask = "steady-availability", kind = "number" }', more=more), variants=2)
    assert set(drawn(exam, "lambda")) == {(Fraction("0.1"),)}
    assert "gives the right answer" in exam.outcome.err
