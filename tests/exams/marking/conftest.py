import pytest
from support import cli

# From the textbook laws: MTTF = (3λ + μ)/(2λ²) = 3500 h, R = p₁(p₂ + p₃ − p₂p₃) = 0.893, and R(t) = exp(−(t/1000)²).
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
[[question]]
model = "markov.toml"
parts = [
  { ask = "diagram" },
  { ask = "generator" },
  { ask = "mttf", kind = "show", target = "3/(2*lambda) + mu/(2*lambda^2)", points = 3 },
  { ask = "mttf", set = { mu = "2*mu" } },
  { ask = "steady-availability", points = 3 },
]
[[question]]
model = "open-psa.xml"
parts = [{ ask = "cuts" }, { ask = "unavailability", at = 1000 }]
[[question]]
parts = [{ kind = "text", text = "Why?", answer = "Because." }]
"""


@pytest.fixture(scope="session")
def class_papers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    for name in ("markov", "system", "lifetime", "open-psa"):
        cli("new", name, "-o", folder)
    tree, event = folder / "open-psa.xml", '<define-basic-event name="Switch">'
    tree.write_text(tree.read_text("utf-8").replace(event, f"{event}<label>Stuck and cold</label>"), "utf-8")
    (folder / "exam.toml").write_text(EXAM, encoding="utf-8")
    outcome = cli("exam", folder / "exam.toml", "-o", folder / "papers")
    assert outcome.status == 0, outcome.err
    return folder / "papers"
