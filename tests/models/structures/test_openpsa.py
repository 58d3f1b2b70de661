"""Open-PSA files, as a user gives them to the commands."""

import itertools
import math
import re
import shutil
import subprocess

import mpmath
import pytest
import sympy
from models.structures.trees import TIME, events, gate, group, model, node, parameter
from support import cli, close, formula, same_formula, solve_json

import symrel

ABC = events(A=0.1, B=0.2, C=0.3)


@pytest.fixture
def tree(model_file):
    return lambda *definitions, beside="": model_file(model(*definitions, beside=beside), "tree.xml")


def top_event(path, *options):
    found = solve_json(path, "unavailability", *options)["unavailability"]
    assert len(found["checks"]) >= 2
    return found


@pytest.mark.parametrize(
    ("top", "value"),
    [
        (node("and", "A", node("or", "B", "C")), "0.044"),
        (node("atleast", "A", "B", "C", min=2), "0.098"),
        (node("not", "A"), "0.9"),
        (node("xor", "A", "B"), "0.26"),
        (node("nand", "A", "B"), "0.98"),
        (node("nor", "A", "B"), "0.72"),
        (node("iff", "A", "B"), "0.74"),
        (node("imply", "A", "B"), "0.92"),
        (node("cardinality", "A", "B", "C", min=1, max=1), "0.398"),
        (node("basic-event", name="B"), "0.2"),
        (node("and", "A", "On", node("not", "Off")), "0.1"),
        (node("or", node("and", "A", "B"), node("and", node("not", "A"), "C")), "0.29"),
    ],
)
def test_gates(tree, top, value):
    houses = node("define-house-event", node("constant", value="true"), name="On") + node(
        "define-house-event", name="Off"
    )
    found = top_event(tree(node("define-gate", top, name="Top"), houses, beside=node("model-data", ABC)))
    assert found["value"] == value
    assert formula(found["formula"]) == sympy.Rational(value)


@pytest.mark.parametrize(("truth", "value", "sets"), [("true", "1", [[]]), ("false", "0", [])])
def test_a_top_event_that_is_fixed(tree, truth, value, sets):
    path = tree(gate("Top", "or" if truth == "true" else "and", "A", node("constant", value=truth)), ABC)
    found = solve_json(path, "unavailability", "cuts")
    assert (found["unavailability"]["value"], found["cuts"]["sets"]) == (value, sets)


def test_negation_states_its_convention_and_refuses_what_needs_coherence(tree):
    path = tree(gate("Top", "or", node("and", "A", node("not", "B")), node("and", "B", "C")), ABC)
    cuts = solve_json(path, "cuts")["cuts"]
    assert cuts["sets"] == [["A"], ["B", "C"]]
    assert "not coherent" in cuts["note"]
    assert solve_json(path, "birnbaum")["birnbaum"]["value"]["B"] == "0.2"
    for quantity in ("signature", "fussell-vesely", "lower-bound"):
        outcome = cli("solve", path, quantity)
        assert (outcome.status, "coherent" in outcome.err) == (2, True)


def test_private_names_and_paths(tree):
    inner = node("define-component", gate("G", "and", "A", "C"), events(A=0.5), name="part", role="private")
    path = tree(gate("Top", "or", "G", "part.G"), gate("G", "and", "A", "B"), inner, ABC)
    assert solve_json(path, "cuts")["cuts"]["sets"] == [["Tree.part.A", "C"], ["A", "B"]]
    assert top_event(path)["value"] == "0.167"
    assert top_event(path, "--top", "part.G")["value"] == "0.15"
    assert same_formula(solve_json(path, "structure")["structure"]["formula"], "(A+B-A*B)*(1-(1-Tree_part_A)*(1-C))")


def test_several_tops_need_a_choice(tree):
    path = tree(gate("Both", "and", "A", "B"), gate("Either", "or", "A", "B"), ABC)
    outcome = cli("solve", path)
    assert outcome.status == 2
    assert all(word in outcome.err for word in ("Both", "Either", "--top"))
    assert top_event(path, "--top", "Either")["value"] == "0.28"
    assert float(symrel.load(path, top="Both").unavailability().value()) == 0.02
    assert 'Did you mean "Both"' in cli("solve", path, "--top", "Bot").err


def test_parameters_stay_symbols_and_can_be_set(tree):
    law = node("exponential", parameter("pump-rate.a"), TIME)
    definitions = parameter("pump-rate.a", node("mul", 2, parameter("lambda"))), parameter("lambda", 1e-3)
    path = tree(gate("Top", "and", "A", "B"), events(A=law, B=parameter("t")), *definitions, parameter("t", 0.5))
    found = top_event(path, "--at", 100, "--set", "lambda=1e-2")
    assert same_formula(found["formula"], "t_2*(1 - exp(-pump_rate_a*t))")
    assert close(found["value"], (1 - math.exp(-2)) / 2)
    assert "pump-rate.a is written pump_rate_a" in found["note"]
    assert top_event(path)["value"] is None


def test_an_event_without_a_probability_gets_a_symbol(tree):
    path = tree(gate("Top", "and", "A", "B"), events(A=0.1), node("define-basic-event", name="B"))
    assert same_formula(top_event(path)["formula"], "q_B/10")
    assert top_event(path, "--set", "q_B=0.5")["value"] == "0.05"


@pytest.mark.parametrize(
    ("law", "time", "value"),
    [
        (node("exponential", 1e-30, TIME), 1, 1e-30),
        (node("exponential", 1e-3, 200), 1, 1 - math.exp(-0.2)),
        (node("Weibull", 1000, 1.5, 0, TIME), 400, 1 - math.exp(-(0.4**1.5))),
        (node("Weibull", 1000, 1.5, 100, TIME), 400, 1 - math.exp(-(0.3**1.5))),
        (node("Weibull", 1000, 1.5, 500, TIME), 400, 0),
        (node("GLM", 0.1, 0.01, 0.04, TIME), 10, 0.2 - 0.1 * math.exp(-0.5)),
        (node("GLM", 0.1, 0.01, 0.04, TIME), 0, 0.1),
        (node("GLM", 0, 0.01, 1, 8760), 0, 1 / 101),
        (node("GLM", 0.1, 0.01, 0, TIME), 10, 1 - 0.9 * math.exp(-0.1)),
        (node("periodic-test", 0.01, 100, 30, TIME), 20, 1 - math.exp(-0.2)),
        (node("periodic-test", 0.01, 100, 30, TIME), 280, 1 - math.exp(-0.5)),
        (node("periodic-test", 0.01, 100, 30, TIME), 230, 1 - math.exp(-1)),
        (node("periodic-test", 0.01, 100, 30, 280), 1, 1 - math.exp(-0.5)),
        (node("div", node("sub", 1, 0.25, 0.25), node("pow", 2, 2)), 1, 0.125),
        (node("min", 1, node("mul", 0.01, TIME)), 30, 0.3),
        (node("uniform-deviate", 0.1, 0.2), 1, 0.15),
        (node("lognormal-deviate", 0.01, 3, 0.95), 1, 0.01),
        (node("lognormal-deviate", -3, 1), 1, math.exp(-2.5)),
        (node("gamma-deviate", 2, 0.01), 1, 0.02),
        (node("beta-deviate", 1, 4), 1, 0.2),
        (node("histogram", 0, node("bin", 0.2, 3), node("bin", 0.4, 1)), 1, 0.15),
    ],
)
def test_expressions_in_value_and_in_formula(tree, law, time, value):
    found = solve_json(tree(gate("Top", "or", "A"), events(A=law)), "unavailability", "--at", time)["unavailability"]
    assert close(found["value"], value)
    written = sympy.sympify(found["formula"], rational=True).subs("t", time)
    assert close(written, value)


def by_states(shares, least):
    """At least `least` of three members fail, where one given event that fails k of them has probability shares[k]."""
    sets = [set(x) for size in shares for x in itertools.combinations("ABC", size)]
    return sum(
        math.prod(shares[len(x)] if on else 1 - shares[len(x)] for x, on in zip(sets, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(sets))
        if len(set().union(*itertools.compress(sets, state))) >= least
    )


GROUPS = [
    ("beta-factor", {3: 0.2}, {1: 0.08, 3: 0.02}),
    ("MGL", {2: 0.2, 3: 0.3}, {1: 0.08, 2: 0.007, 3: 0.006}),
    ("MGL", {2: 0.2}, {1: 0.08, 2: 0.01}),
    ("alpha-factor", {1: 0.8, 2: 0.15, 3: 0.05}, {1: 0.064, 2: 0.012, 3: 0.012}),
    ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, {1: 0.07, 2: 0.02, 3: 0.01}),
]


@pytest.mark.parametrize(("name", "factors", "shares"), GROUPS)
def test_common_cause_models(tree, name, factors, shares):
    path = tree(gate("Top", "atleast", "A", "B", "C", min=2), beside=group(name, "ABC", 0.1, factors))
    assert close(top_event(path)["value"], by_states(shares, 2))


@pytest.mark.skipif(not shutil.which("scram"), reason="needs scram")
@pytest.mark.parametrize(("name", "factors"), [case[:2] for case in GROUPS])
def test_common_cause_models_beside_scram(tree, name, factors):
    factors = {4: 0.2} if name == "beta-factor" else factors
    total = node("exponential", 1e-5, TIME)
    path = tree(gate("Top", "atleast", *"ABCD", min=3), beside=group(name, "ABCD", total, factors))
    report = subprocess.check_output(["scram", "--bdd", "--probability", "true", "--ccf", "true", path], text=True)
    count, probability = re.search(r'<sum-of-products.* products="(\d+)" probability="([^"]+)"', report).groups()
    found = solve_json(path, "unavailability", "cuts", "--count", "--at", 8760)
    assert close(found["unavailability"]["value"], probability, 1e-5)
    assert found["cuts"]["count"] == int(count)


def test_a_common_cause_formula(tree):
    pumps = group("beta-factor", "AB", parameter("q"), {2: parameter("beta")})
    path = tree(gate("Top", "and", "A", "B"), parameter("q", 0.01), parameter("beta", 0.1), beside=pumps)
    assert same_formula(top_event(path)["formula"], "1 - (1 - beta*q)*(1 - (1 - beta)**2*q**2)")
    assert solve_json(path, "cuts")["cuts"]["sets"] == [["[A B]"], ["[A]", "[B]"]]


def test_a_tree_without_repair_has_a_lifetime(tree):
    law = node("exponential", parameter("lambda"), TIME)
    path = tree(gate("Top", "atleast", *"ABC", min=2), events(A=law, B=law, C=law), parameter("lambda", 1e-3))
    found = solve_json(path, "unreliability", "reliability", "mttf", "median", "--at", 1000)
    assert found["reliability"]["formula"] == "3*exp(-2*lambda*t) - 2*exp(-3*lambda*t)"
    assert close(found["unreliability"]["value"], 1 - 3 * math.exp(-2) + 2 * math.exp(-3))
    assert same_formula(found["mttf"]["formula"], "5/(6*lambda)")
    assert close(found["median"]["value"], 1000 * mpmath.log(2))


@pytest.mark.parametrize("law", [node("GLM", 0, 0.01, 0.1, TIME), node("periodic-test", 0.01, 10, 0, TIME)])
@pytest.mark.parametrize("quantity", ["unreliability", "mttf"])
def test_reliability_is_refused_with_repair_or_tests(tree, law, quantity):
    outcome = cli("solve", tree(gate("Top", "or", "A"), events(A=law)), quantity, "--at", 5)
    assert (outcome.status, "unavailability" in outcome.err) == (2, True)


def test_what_is_left_out_is_named(tree):
    law = node("exponential", parameter("rate"), TIME)
    definitions = gate("Top", "or", "A"), events(A=law), parameter("rate", 0.1, unit="years-1")
    path = tree(*definitions, beside=node("define-event-tree", name="Leak"))
    for entry in solve_json(path, "unavailability", "cuts").values():
        assert "event tree Leak" in entry["note"]
        assert "years-1" in entry["note"]
    assert "event tree Leak" in cli("derive", path).out
    with pytest.warns(UserWarning) as caught:
        symrel.load(path)
    assert "event tree Leak" in str(caught[0].message)


TOP = gate("Top", "or", "A", "B")
ENTITY = model(gate("Top", "or", "A"), events(A='<float value="0.&x;1"/>'))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model(TOP, ABC)[:-40], "cut short"),
        ("", "empty"),
        ("<svg/>", "not an Open-PSA"),
        ('<?xml version="1.0" encoding="nothing"?><opsa-mef/>', "encoding"),
        (model(TOP, ABC).replace("</or>", "</and>"), "mismatched"),
        (model(ABC), "no gate"),
        (model(gate("Top", "or", "G"), gate("G", "or", "H", "A"), gate("H", "and", "G"), ABC), "G → H → G"),
        (model(gate("Top", "or", "Top")), "cycle"),
        (model(TOP, ABC, parameter("a", parameter("b")), parameter("b", parameter("a"))), "parameters form a cycle"),
        (model(gate("Top", "or", "Pmup"), events(Pump=0.1)), 'Did you mean "Pump"'),
        (model(TOP, events(A=0.1, B=parameter("rate"))), 'parameter "rate" is not defined'),
        (model(gate("Top", "or", node("gate", name="A")), ABC), "not a gate"),
        (model(TOP, ABC, events(A=0.5)), "already defined"),
        (model(TOP, events(A=0.1, B=1.5)), "between 0 and 1"),
        (model(TOP, events(A=0.1, B='<float value="0,1"/>')), "not a number"),
        (model(TOP, events(A=0.1, B='<float value="1e999999"/>')), "digits"),
        (model(TOP, events(A=0.1, B="<float>0.1</float>")), "bare text"),
        (model(TOP, events(A=0.1, B=node("div", 1, 0))), "zero"),
        (model(TOP, events(A=0.1, B=node("pow", 9, node("pow", 9, 9)))), "digits"),
        (model(TOP, events(A=0.1, B=node("sqrt", -1))), "real"),
        (model(TOP, events(A=0.1, B=node("exponential", -1, TIME))), "negative"),
        (model(TOP, events(A=0.1, B=node("exponential", 1))), "Give it 2"),
        (model(TOP, events(A=0.1, B=node("Weibull", 0, 1, 0, TIME))), "zero"),
        (model(TOP, events(A=0.1, B=node("periodic-test", 1, 0, 0, TIME))), "not positive"),
        (model(TOP, events(A=0.1, B=node("mul", 0.5, TIME))), "between 0 and 1"),
        (model(TOP, events(A=0.1, B=node("extern-function", name="f"))), "extern-function"),
        (model(TOP, events(A=0.1, B=node("periodic-test", *[1] * 11))), "11 arguments"),
        (model(gate("Top", "atleast", "A", "B", min=3), ABC), "3 of 2"),
        (model(gate("Top", "atleast", "A", "A", "B", min=2), ABC), "twice"),
        (model(gate("Top", "and"), ABC), "0 elements"),
        (model(gate("Top", "pand", "A", "B"), ABC), "<pand>"),
        (model(TOP, ABC, beside=node("define-substitution", name="S")), "substitution"),
        (model(TOP, ABC, beside=node("include", file="other.xml")), "there is no file"),
        (model(TOP, beside=group("gamma-factor", "AB", 0.1, {2: 0.1})), "gamma-factor"),
        (model(TOP, beside=group("MGL", "AB", 0.1, {3: 0.1})), "levels"),
        (model(TOP, beside=group("beta-factor", "AB", 0.1, {2: 1.1})), "between 0 and 1"),
        (model(TOP, ABC, beside=group("beta-factor", "AB", 0.1, {2: 0.1})), "defines its members"),
        (model("<or>" * 500 + "</or>" * 500), "nested"),
        (ENTITY, "entities"),
        ('<!DOCTYPE opsa-mef [<!ENTITY x "0">]>' + ENTITY, "entities"),
        ('<!DOCTYPE opsa-mef SYSTEM "absent.dtd">' + ENTITY, "entities"),
    ],
    ids=lambda x: x if len(x) < 30 else "",
)
def test_bad_files(model_file, text, words):
    outcome = cli("solve", model_file(text, "tree.xml"), "unavailability", "--at", 10)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in " ".join(outcome.err.split())


def test_nothing_outside_the_file_is_read(model_file):
    other = model_file("a private sentence", "other.txt")
    text = f'<!DOCTYPE opsa-mef [<!ENTITY x SYSTEM "{other.name}">]><opsa-mef><label>&x;</label></opsa-mef>'
    outcome = cli("solve", model_file(text, "tree.xml"))
    assert outcome.status == 2
    assert "entities" in outcome.err
    assert "private" not in outcome.out + outcome.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1", "gbk", "euc-jp"])
def test_encodings_and_a_plain_doctype(model_file, encoding):
    text = model(gate("Top", "or", "Défaut"), events(Défaut=0.1), beside="<label>R &amp; D</label>")
    path = model_file(f'<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE opsa-mef>{text}'.encode(encoding), "a.xml")
    assert solve_json(path, "cuts")["cuts"]["sets"] == [["Défaut"]]
    assert symrel.load(path).title == "R & D"


def test_a_byte_that_is_not_of_the_declared_encoding_is_named(model_file):
    text = '<?xml version="1.0" encoding="UTF-8"?>\n' + model(gate("Top", "or", "Défaut"), events(Défaut=0.1))
    outcome = cli("solve", model_file(text.encode("cp1252"), "a.xml"))
    assert outcome.status == 2
    line = text[: text.index("é")].count("\n") + 1
    assert f"line {line}: it holds a byte that is not UTF-8" in outcome.err


def test_a_chain_of_gates_deeper_than_any_stack(tree):
    depth = 1200
    gates = (gate(f"G{k}", "or" if k % 2 else "and", f"E{k}", f"G{k + 1}") for k in range(depth))
    path = tree(*gates, events(**{f"E{k}": 0.5 for k in range(depth)}, **{f"G{depth}": 0.5}))
    found = solve_json(path, "unavailability", "cuts", "--count")
    assert close(found["unavailability"]["value"], 1 / 3)  # the fixed point of x = (1 + x)/4
    assert found["cuts"]["count"] == depth // 2 + 1
