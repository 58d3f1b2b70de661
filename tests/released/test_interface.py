"""What commit 14d4fe9 offered to programs. The files in this folder came from it, and are never regenerated."""

import json
import re
from pathlib import Path

import pytest
from released.describing import interface, shape
from support import cli, close

import symrel

HERE = Path(__file__).parent
PUMPS, TREE, LINE = (HERE / "models" / name for name in ("transitions.toml", "tree.xml", "line.toml"))
FLAGS = {
    "solve": "--set --keep --at --laplace --numeric --form --given --window --count --top --digits --json --latex "
    "--lang -o --output --prefix",
    "derive": "--set --keep --at --method --given --window --count --top --digits --lang -o --output --fragment "
    "--prefix",
    "check": "--sheet --set --keep --at --laplace --given --window --count --top --json --lang",
    "plot": "-o --output --vary --log --linear --set --at --laplace --given --window --top --lang",
    "table": "--vary --set --at --laplace --given --window --top --digits --decimals --lang -o --output",
    "exam": "-o --output --variants --seed --pdf",
    "mark": "-o --output",
    "new": "-o --output",
}
STARTERS = (
    "bank consecutive exam fault-tree grid hazard lifetime load-sharing markov matrix network open-psa redundant "
    "repairable standby support system unit vote"
)


def still_takes(old, new):
    """Whether every call that fits the old signature means the same with the new one."""
    if old is None or new is None:
        return old == new

    def positional(parameters):
        return [x for x in parameters if not x.startswith("*") and not x.partition("=")[0].endswith(":")]

    def kept(parameter):  # it may lose its mark, and gain a default
        spellings = (parameter, re.sub(r"^(\w+)[:/]", r"\1", parameter))
        return [x for x in new if x in spellings or x.partition("=")[0] in spellings]

    survivors = [kept(x) for x in old]
    if not all(survivors):
        return False
    added = [x for x in new if [x] not in survivors]
    before, after = [kept(x)[0] for x in positional(old)], positional(new)
    collects = any(re.match(r"\*\w", x) for x in old)
    in_order = after == before if collects else after[: len(before)] == before
    return in_order and all("=" in x or x.startswith("*") for x in added)


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (["a", "b=1", "c:=2"], True),
        (["a", "b=1", "d=0", "e:=0", "c:=2"], True),
        (["a=0", "b=1", "c=2"], True),
        (["a", "b=1"], False),
        (["x", "b=1", "c:=2"], False),
        (["a", "b=3", "c:=2"], False),
        (["a", "b", "c:=2"], False),
        (["a", "d=0", "b=1", "c:=2"], False),
        (["a", "b:=1", "c:=2"], False),
        (["a", "b=1", "c:=2", "d:"], False),
        (None, False),
    ],
)
def test_the_comparison_of_signatures(new, fits):
    assert still_takes(["a", "b=1", "c:=2"], new) == fits


def test_names_and_signatures():
    released, now = json.loads((HERE / "interface.json").read_bytes()), interface()
    assert [name for name in released if name not in now] == []
    assert {name: (old, now[name]) for name, old in released.items() if not still_takes(old, now[name])} == {}


def test_base_classes():
    errors = {"InputError": ValueError, "OutOfReachError": RuntimeError, "CrossCheckError": ArithmeticError}
    for name, builtin in errors.items():
        assert {symrel.SymrelError, builtin} <= set(getattr(symrel, name).__mro__)
    for name in ("MarkovChain", "System", "Lifetime", "Consecutive", "Grid"):
        assert issubclass(getattr(symrel, name), symrel.Model)


def test_what_python_calls_return():
    pumps = symrel.load(PUMPS)
    mttf = pumps.mttf()
    assert (pumps.title, type(pumps), type(mttf)) == ("Two pumps, one crew", symrel.MarkovChain, symrel.Result)
    assert sorted(map(str, mttf.expr.free_symbols)) == ["lambda", "mu"]
    assert close(mttf.value({"lambda": 0.01}, mu=1), 5150)
    assert close(float(mttf.function("mu")([1.0])[0]), 501500)
    assert [(type(x), x.passed) for x in mttf.cross_check()][:2] == [(symrel.Check, True)] * 2
    assert (bool(mttf.check("64000")), mttf.check("3/(2λ)").verdict) == (True, "wrong")
    table = pumps.table("mttf", vary={"mu": [0.1, 0.2]})
    assert (table.columns, table.rows) == (["mu", "mttf"], [(0.1, 51500), (0.2, 101500)])
    assert symrel.load(TREE).cuts() == [("Valve",), ("A", "B")]


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    outcome = cli(command, "--help")
    listed = re.findall(r"^ {2,6}(-[\w-]+(?:(?:,| /) -[\w-]+)*)", outcome.out, re.MULTILINE)
    assert outcome.status == 0
    assert set(FLAGS[command].split()) <= set(re.findall(r"-[\w-]+", " ".join(listed)))


def test_version_and_starters():
    assert re.search(r"\d+\.\d+", cli("--version").out)
    assert set(STARTERS.split()) <= set(re.findall(r"^  (\S+)", cli("new").out, re.MULTILINE))


@pytest.mark.parametrize(
    ("status", "arguments"),
    [
        (0, ["solve", PUMPS, "mttf", "--set", "mu=1", "--keep", "lambda", "--digits", 20, "--lang", "fr", "--latex"]),
        (0, ["solve", PUMPS, "availability", "--laplace", "--form", "partial-fractions"]),
        *((0, ["solve", PUMPS, "mttf", "--form", x]) for x in ("factored", "expanded", "series=lambda,2")),
        *((0, ["solve", PUMPS, "mttf", "--form", x]) for x in ("derivative=mu", "elasticity=mu")),
        (0, ["solve", TREE, "cuts", "--count", "--top", "Pumps"]),
        *((0, ["derive", PUMPS, "reliability", "--method", x, "--fragment"]) for x in ("laplace", "ode", "spectral")),
        (0, ["check", PUMPS, "mttf", "64000"]),
        (1, ["check", PUMPS, "mttf", "3/(2λ)"]),
        (1, ["check", PUMPS, "mttf", "μ/(2λ²)"]),
        (2, ["check", PUMPS, "mttf", "(("]),
        (2, ["solve", HERE / "absent.toml"]),
        (2, ["solve", PUMPS, "no-such-quantity"]),
        (2, ["solve", PUMPS, "--no-such-flag"]),
        (2, ["solve", PUMPS, "--set", "mu=-1"]),
        (3, ["solve", LINE, "paths", "--set", "n=200"]),
    ],
    ids=lambda x: " ".join(getattr(word, "name", str(word)) for word in x) if isinstance(x, list) else None,
)
def test_exit_statuses(status, arguments):
    outcome = cli(*arguments)
    assert outcome.status == status, outcome.err
    assert bool(outcome.out) == (status < 2)


def test_a_disagreement_is_status_4(monkeypatch):
    def disagree(*_, **__):
        raise symrel.CrossCheckError("planted")

    monkeypatch.setattr(json, "dumps", disagree)  # no sound input gives one
    assert cli("solve", PUMPS, "mttf", "--json").status == 4


@pytest.mark.parametrize(
    ("arguments", "name", "mark"),
    [
        (["derive", PUMPS, "mttf"], "a.tex", r"\begin{document}"),
        (["derive", PUMPS, "mttf"], "a.html", "<math"),
        (["derive", PUMPS, "mttf"], "a.md", "$$"),
        (["plot", PUMPS, "mttf", "--vary", "mu=0.1..1", "--log"], "a.tex", "tikzpicture"),
        (["table", PUMPS, "mttf", "--vary", "mu=0.1,0.2"], "a.csv", "mu,mttf\n0.1,51500\n0.2,101500\n"),
        (["new", "markov"], "a.toml", "[markov]"),
    ],
)
def test_files_written(tmp_path, arguments, name, mark):
    assert cli(*arguments, "-o", tmp_path / name).status == 0
    assert mark in (tmp_path / name).read_text(encoding="utf-8")


def test_json_of_a_verdict():
    found = json.loads(cli("check", PUMPS, "mttf", "μ/(2λ²)", "--json").out)
    assert found["verdict"] == "approximation"
    assert shape(found) >= {"/verdict str", "/reason str", "/read str"}


def test_json_with_parts_missing_or_added():
    def solved(*arguments):
        return json.loads(cli("solve", *arguments, "--json").out)[arguments[1]]

    assert solved(PUMPS, "reliability")["value"] is None
    numeric = solved(PUMPS, "mttf", "--numeric")
    assert (numeric["formula"], numeric["latex"], numeric["value"]) == (None, None, "64000")
    assert numeric["checks"][0]["point"].keys() == {"lambda", "mu"}
    endless = solved(PUMPS, "mttf", "--set", "lambda=0")
    assert (endless["value"], type(endless["note"])) == ("inf", str)
    assert solved(TREE, "cuts", "--count")["count"] == 2
    equal_roots = solved(PUMPS, "reliability", "--set", "lambda=0", "--set", "mu=0")
    assert equal_roots["at_values"].keys() >= {"formula", "latex"}
