import pytest
from support import cli

# Nothing varies in the first two questions, so that their answers can be worked out by hand:
# MTTF = (3λ + μ)/(2λ²) = 7292 h, and the importance of B is p₁(1 − p₃) = 0.285.
EXAM = """
title = "Marking"
[[question]]
model = "markov.toml"
vary = { lambda = [0.001], mu = [0.011584] }
parts = [
  { ask = "mttf", kind = "formula", points = 3 },
  { ask = "mttf", kind = "number", points = 1.5 },
  { ask = "mttf", kind = "choice", points = 1 },
  { ask = "equations", kind = "formula", points = 2 },
]
[[question]]
model = "system.toml"
parts = [
  { ask = "birnbaum", of = "B", kind = "number", points = 2 },
  { ask = "birnbaum", kind = "formula", points = 1 },
]
[[question]]
model = "unit.toml"
vary = { lambda = [0.02, 0.05] }
parts = [{ ask = "availability", at = "1/mu", kind = "number", points = 1 }]
"""


@pytest.fixture(scope="session")
def papers(tmp_path_factory):
    """Marking must need the folder alone, so the files that it came from are removed."""
    sources, folder = tmp_path_factory.mktemp("sources"), tmp_path_factory.mktemp("marking") / "papers"
    for name in ("markov", "system", "unit"):
        cli("new", name, "-o", sources)
    (sources / "exam.toml").write_text(EXAM, encoding="utf-8")
    outcome = cli("exam", sources / "exam.toml", "--variants", 2, "-o", folder)
    assert outcome.status == 0, outcome.err
    for path in sources.iterdir():
        path.unlink()
    return folder
