"""Files as people save them, and files that are wrong."""

import pytest
from chains import PUMPS
from support import cli, solve_json

FRENCH = PUMPS.replace("Two pumps, one repair crew", "Deux pompes, un réparateur")
GREEK = PUMPS.replace("->", "→").replace("2*lambda", "2λ").replace(": mu", ": µ")


@pytest.mark.parametrize(
    "data",
    [
        *(
            FRENCH.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        PUMPS.replace("\n", "\r\n"),
        PUMPS.replace("\n", "\r"),
        PUMPS.replace(" ", "\u00a0"),
        PUMPS.replace("1e-3", '"0,001"'),
        PUMPS.replace("1e-3", r"'10^{-3}'").replace('"2 -> 1 : 2*lambda"', r"'2->1: 2\lambda'"),
        PUMPS.replace('["0"]', "[0]"),
        PUMPS.replace('down = ["0"]', "up = [2, 1]"),
        PUMPS.replace('"1/8"', '"125*lambda"'),
        PUMPS.replace('"1/8"', '"1/MTTR"\nMTTR = 8'),
        GREEK,
    ],
)
def test_the_same_model_saved_another_way(model_file, data):
    found = solve_json(model_file(data), "mttf")["mttf"]
    assert (found["formula"], found["value"]) == ("(3*lambda + mu)/(2*lambda**2)", "64000")


def test_output_uses_the_spelling_of_the_model(model_file):
    path = model_file('[markov]\ntransitions = ["a -> b : λ₁"]\ndown = ["b"]\n[values]\nλ₁ = 4')
    found = solve_json(path, "mttf", "--set", "lambda_1=5")["mttf"]
    assert (found["formula"], found["value"]) == ("1/λ1", "0.2")


@pytest.mark.parametrize(
    ("matrix", "convention"),
    [
        ('[["-a", "a"], ["b", "-b"]]', "rows"),
        ('[["-a", "b"], ["a", "-b"]]', "columns"),
        ('[["*", "b"], ["a", "-b"]]', "columns"),
    ],
)
def test_zero_sums_decide_the_convention(model_file, matrix, convention):
    found = solve_json(model_file(f"[markov]\nmatrix = {matrix}\ndown = [2]"), "mttf", "generator")
    assert (found["mttf"]["formula"], found["generator"]["convention"]) == ("1/a", convention)


def rate(text, rest=""):
    return f'[markov]\ntransitions = ["a -> b : {text}"]\ndown = ["b"]\n{rest}'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rate("-2"), ["transition 1", "negative"]),
        (rate("-x"), ["negative"]),
        (rate("x - y", "[values]\nx = 1\ny = 2"), ["x = 1, y = 2", "negative"]),
        (rate("2*t"), ["constant"]),
        (rate("s"), ["Laplace"]),
        (rate("sqrt(-2)"), ["real"]),
        (rate("1/x", "[values]\nx = 0"), ["x = 0", "zero"]),
        (rate("1/((x+1)^2 - x^2 - 2x - 1)"), ["transition 1", "zero"]),
        (rate("x", '[values]\nx = "1,000"'), ["1,000", "ambiguous"]),
        (rate("x", "[values]\nx = 0,5"), ["line 5", "quotes"]),
        (rate("x", "[values]\nx = nan"), ["finite"]),
        (rate("x", "[values]\nx = true"), ["not a number"]),
        (rate("x", "[values]\nx = 1e999999999"), ["digits"]),
        (rate("x", '[values]\nx = "y"\ny = "2*x"'), ["circle"]),
        (rate("x", '[values]\nx = "y^900"\ny = "z^900"\nz = 900'), ["digits"]),
        (rate("lambda", "[values]\nlamda = 1"), ["lamda", 'mean "lambda"']),
        (rate("x1", "[values]\nx1 = 1\nx_1 = 2"), ["another spelling"]),
        (rate("9^9^9^9"), ["digits"]),
        (rate("exp(exp(exp(99)))"), ["argument"]),
        (rate("(" * 500 + "x" + ")" * 500), ["deep"]),
        (rate("__import__('os').getpid()"), ["transition 1"]),
        (rate(r"2*\nu"), ["single quotes"]),
        (rate(r"2*\lambda"), ["line 2", "single quotes"]),
        (rate("x", 'intial = "a"'), ["intial", 'mean "initial"']),
        (rate("x", 'title = "T"'), ["top of the file"]),
        (rate("x", "initial = { a = 0.5, b = 0.4 }"), ["initial", "9/10"]),
        (rate("x", "initial = { a = 1.5, b = -0.5 }"), ["initial", "between 0 and 1"]),
        (rate("x", 'up = ["a", "b"]'), ["overlap"]),
        (rate("x").replace('["b"]', '["broken"]'), ["down", "broken"]),
        (rate("x").replace('["b"]', '["a", "b"]'), ["at least one up"]),
        (rate("x").replace('down = ["b"]', ""), ["which states are down"]),
        (rate("x").replace("-> b", "-> a"), ["own state"]),
        (rate("x").replace("->", "<->"), ["one way"]),
        (rate("x").replace(" : x", ""), ["a colon"]),
        ('[markov]\nmatrix = [["-a", "a"], ["b", "-2*b"]]', ["row 2 sums"]),
        ('[markov]\nmatrix = [["*", "a"], ["b", "*"]]', ["convention"]),
        ('[markov]\nmatrix = [["*", "a"], ["b"]]', ["row 2", "square"]),
        ("[markov]\nmatrix = " + "[" * 3000 + "]" * 3000, ["deep"]),
        (PUMPS.replace("Two pumps", "Два насоса").encode("cp1251"), ["UTF-8"]),
        (PUMPS.replace("Two pumps", "ポンプ").encode("shift_jis"), ["UTF-8"]),
        (FRENCH.encode().replace(b"pompes", b"pomp\xe9s"), ["UTF-8"]),
        ("", ["[markov]"]),
        (b"\x00\x01\x02\xff" * 9, ["UTF-8"]),
    ],
)
def test_bad_input_names_the_place_and_the_cause(model_file, text, words):
    outcome = cli("solve", model_file(text), "mttf")
    assert (outcome.status, outcome.out) == (2, "")
    assert [word for word in words if word not in outcome.err] == []
