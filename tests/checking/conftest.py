import json

import pytest
from support import cli

MODELS = {
    "pumps": """time_unit = "h"
        [markov]
        transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda", "0 -> 1 : mu"]
        down = ["0"]
        [values]
        lambda = 1e-3
        mu = "1/8" """,
    "crews": """[markov]
        transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda", "0 -> 1 : 2*mu"]
        down = ["0"]""",
    "unit": """[markov]
        transitions = ["up -> down : lambda", "down -> up : mu"]
        down = ["down"]""",
    "tied": """[markov]
        transitions = ["up -> down : lambda", "down -> up : mu"]
        down = ["down"]
        [values]
        mu = "1/MTTR" """,
    "cycle": """[markov]
        transitions = ["a -> b : lambda", "b -> c : lambda", "c -> a : lambda"]
        down = ["c"]""",
    "cubic": """[markov]
        transitions = ["0 -> 1 : 3*lambda", "1 -> 2 : 2*lambda", "2 -> 3 : lambda", "1 -> 0 : mu", "2 -> 1 : mu"]
        down = ["3"]""",
    "stages": """[markov]
        transitions = ["1 -> 2 : a", "2 -> 3 : b"]
        down = ["3"]""",
    "steps": """[markov]
        transitions = ["1 -> 2 : lambda1", "2 -> 1 : mu1", "2 -> 3 : lambda2", "3 -> 2 : mu2"]
        down = ["3"]
        [values]
        lambda1 = 1.2
        lambda2 = 0.6
        mu1 = 0.3
        mu2 = 0.3""",
    "weibull": """[lifetime]
        life = "weibull(shape=alpha, rate=lambda)"
        [values]
        alpha = 2.5
        lambda = 1e-3""",
    "vote": """[system]
        structure = "kofn(2, M)"
        [components]
        M = { count = 3, failure = "lambda" }
        [values]
        lambda = 1e-4""",
    "three-of-four": """[system]
        structure = "kofn(3, M)"
        [components]
        M = { count = 4, p = "p" }""",
    "pair": """[system]
        structure = "parallel(M)"
        [components]
        M = { count = 2, failure = "lambda" }""",
    "spare": """[system]
        structure = "standby(M)"
        [components]
        M = { count = 2, failure = "lambda" }""",
    "shared": """[system]
        structure = "parallel(series(A, B), series(A, C))" """,
    "line": """[consecutive]
        k = "k"
        n = "n"
        p = "p"
        [values]
        k = 2
        n = 4
        p = 0.9""",
}


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    for name, text in MODELS.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    return {name: folder / f"{name}.toml" for name in MODELS}


@pytest.fixture
def check(models):
    """The JSON of `symrel check`, with the exit status under "status"."""

    def run(model, *arguments):
        outcome = cli("check", models[model], *arguments, "--json")
        return {"status": outcome.status, "error": outcome.err, **json.loads(outcome.out or "{}")}

    return run
