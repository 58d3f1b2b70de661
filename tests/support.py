"""Helpers for tests in any folder."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import mpmath
import pytest
import sympy

from symrel.cli.main import run

ROOT = Path(__file__).resolve().parent.parent

needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")) and os.environ.get("CI") != "true",
    reason="needs pdflatex and pdftotext",
)


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def cli(*arguments):
    """Run the command line in this process."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def solve_json(*arguments):
    outcome = cli("solve", *arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def formula(text):
    """Read a formula of the JSON output with sympy's parser, which shares nothing with symrel's."""
    names = set(re.findall(r"(?<![\w.])[^\W\d]\w*(?!\w|\()", text)) - {"oo", "pi"}
    renamed = re.sub(r"(?<![\w.])[^\W\d]\w*(?!\w|\()", lambda m: f"v_{m[0]}" if m[0] in names else m[0], text)
    return sympy.sympify(renamed, locals={f"v_{name}": sympy.Symbol(name) for name in names}, rational=True)


def same_formula(got, want):
    """Whether two formulas, as text or sympy, agree to 30 digits at two points."""
    got, want = (formula(x) if isinstance(x, str) else x for x in (got, want))
    symbols = sorted(got.free_symbols | want.free_symbols, key=str)
    points = ({x: sympy.Rational(pow(base, k + 3, 797) + 101, 1009) for k, x in enumerate(symbols)} for base in (5, 7))
    return all(close(got.subs(point).evalf(50), want.subs(point).evalf(50), 1e-30) for point in points)


def close(got, want, tolerance=1e-14):
    """Relative closeness, at any magnitude."""
    with mpmath.workdps(120):
        got, want = (mpmath.mpmathify(x.evalf(110) if isinstance(x, sympy.Basic) else x) for x in (got, want))
        return got == want or abs(got - want) <= tolerance * abs(want)


def typeset(source, folder):
    """Compile a document, require that nothing leaves the page, and return its words."""
    (folder / "page.tex").write_text(source, encoding="utf-8")
    for _ in range(2):
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, re.findall(r"^!.*", log, re.MULTILINE)
    assert not re.findall(r"Overfull \\[hv]box.*|undefined references|multiply.defined", log)
    return " ".join(subprocess.check_output(["pdftotext", "page.pdf", "-"], cwd=folder, encoding="utf-8").split())
