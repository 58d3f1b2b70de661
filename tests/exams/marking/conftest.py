import pytest
from support import cli

# By hand: MTTF = (3λ + μ)/(2λ²) = 3500 h, R = p₁(p₂ + p₃ − p₂p₃) = 0.893, and R(t) = exp(−(t/1000)²).
EXAM = """
title = "A class"
[[question]]
model = "markov.toml"
vary = { lambda = [0.004], mu = [0.1] }
parts = [
  { ask = "generator" },
  { ask = "equations" },
  { ask = "mttf", points = 3 },
  { ask = "mttf", kind = "number" },
  { ask = "steady-availability" },
]
[[question]]
model = "system.toml"
parts = [{ ask = "cuts" }, { ask = "reliability" }, { ask = "reliability", kind = "number" }]
[[question]]
model = "lifetime.toml"
parts = [{ ask = "hazard" }, { ask = "reliability", at = 800 }, { ask = "reliability", given = 300, at = 500 }]
"""


@pytest.fixture(scope="session")
def class_papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    for name in ("markov", "system", "lifetime"):
        cli("new", name, "-o", folder)
    (folder / "exam.toml").write_text(EXAM, encoding="utf-8")
    outcome = cli("exam", folder / "exam.toml", "-o", folder / "papers")
    assert outcome.status == 0, outcome.err
    return folder / "papers"
