import os
import signal
import subprocess
import sys

import pytest
from chains import PUMPS
from support import cli, solve_json

SYMREL = [sys.executable, "-m", "symrel"]


def test_json_has_the_promised_keys(model_file):
    found = solve_json(model_file(PUMPS), "mttf", "reliability", "steady-state")
    assert found["mttf"]["latex"] == r"\frac{3\lambda + \mu}{2\lambda^2}"
    assert [check["method"] for check in found["mttf"]["checks"]] == ["mpmath", "float", "mpmath"]
    assert all(check["passed"] and float(check["relative_error"]) < 1e-12 for check in found["mttf"]["checks"])
    assert found["reliability"]["value"] is None
    assert list(found["steady-state"]["formula"]) == list(found["steady-state"]["value"]) == ["2", "1", "0"]


def test_numeric_skips_the_formula(model_file):
    found = solve_json(model_file(PUMPS), "mttf", "--numeric", "--set", "mu=0")["mttf"]
    assert (found["formula"], found["value"]) == (None, "1500")
    assert "skipped" in found["note"]


def test_a_transform_has_a_value_at_s(model_file):
    found = solve_json(model_file(PUMPS), "reliability", "--laplace", "--set", "s=1", "--set", "mu=0")["reliability"]
    assert float(found["value"]) == pytest.approx(2 / 1.001 - 1 / 1.002, rel=1e-14)


def test_terminal_and_latex(model_file):
    assert "  MTTF = (3λ + μ)/(2λ²)\n" in cli("solve", model_file(PUMPS)).out
    assert "\\mathrm{MTTF} = 64\\,000\\,\\mathrm{h}" in cli("solve", model_file(PUMPS), "mttf", "--latex").out


def test_an_exact_number_shares_a_line_with_its_value(model_file):
    unit = model_file('time_unit = "h"\n[markov]\ntransitions = ["a -> b : 0.1", "b -> a : 0.2"]\ndown = ["b"]')
    lines = [line.strip() for line in cli("solve", unit, "mttf", "steady-availability").out.splitlines() if "=" in line]
    assert lines == ["MTTF = 10 h", "A∞ = 2/3 = 0.666667"]


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["relability"], '"reliability"'),
        (["--set", "lamda=1"], '"lambda"'),
        (["--set", "lambda"], "="),
        (["--at=-1"], "negative"),
        (["--at", "8760/h"], "a time is due"),
        (["--digits", "0"], "digits"),
        (["--json", "--latex"], "exclude"),
        (["--laplace", "--at", "1"], "s="),
        (["--laplace", "--set", "s=0"], "mttf"),
        (["hazard", "--laplace"], "closed form"),
        (["reliability", "--numeric"], "--at"),
        (["availability", "--given", "1"], "--given"),
        (["--window", "3"], "--window"),
        (["--frobnicate"], "--frobnicate"),
    ],
)
def test_bad_options(model_file, arguments, word):
    outcome = cli("solve", model_file(PUMPS), *arguments)
    assert outcome.status == 2
    assert word in outcome.err


def test_out_of_reach_says_what_would_work(model_file):
    rates = ", ".join(f'"{i} -> {j} : a{i}_{j}"' for i in range(8) for j in range(8) if i != j)
    outcome = cli("solve", model_file(f"[markov]\ntransitions = [{rates}]\ndown = [7]"), "mttf")
    assert outcome.status == 3
    assert "--set" in outcome.err


def test_a_missing_argument_is_named():
    outcome = cli("solve")
    assert (outcome.status, "MODEL" in outcome.err) == (2, True)


def test_help_does_not_import_sympy():
    done = subprocess.run([sys.executable, "-X", "importtime", *SYMREL[1:], "--help"], capture_output=True, text=True)
    assert "derive" in done.stdout
    assert "sympy" not in done.stderr


def test_a_narrow_console_encoding_does_not_crash(model_file):
    done = subprocess.run(
        [*SYMREL, "solve", model_file(PUMPS)], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_ctrl_c_kills_the_process_without_waiting_for_python(tmp_path):
    os.mkfifo(pipe := tmp_path / "model.toml")
    with subprocess.Popen([*SYMREL, "solve", pipe], stderr=subprocess.PIPE) as process, pipe.open("w"):
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (-signal.SIGINT, b"")
