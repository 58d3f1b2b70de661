import pytest
from exams.authoring import RATES, question, write

EXAMPLE = question(
    "markov",
    '{ ask = "mttf", kind = "formula", points = 3 }',
    '{ ask = "reliability", at = 500, kind = "number", points = 2 }',
    '{ ask = "mttf", kind = "choice", points = 1 }',
    more=RATES,
) + question(
    "consecutive",
    '{ ask = "pkn", kind = "formula", points = 3 }',
    '{ ask = "unreliability", kind = "choice", points = 2 }',
    more="vary = { k = [2, 3], n = [5, 6, 7], p = { from = 0.7, to = 0.9, step = 0.05 } }",
)
EVERY_KIND = "".join(
    [
        question("lifetime", '{ ask = "reliability", at = [300, 400] }', '{ ask = "mttf", kind = "choice" }'),
        question("system", '{ ask = "cuts" }', '{ ask = "birnbaum", of = "B", kind = "choice" }'),
        question("vote", '{ ask = "reliability", at = 4000 }', more="vary = { k = [2, 3], n = [4, 5] }"),
        question("redundant", '{ ask = "generator" }', '{ ask = "steady-unavailability", kind = "choice" }'),
        question("grid", '{ ask = "reliability", kind = "number" }', more="vary = { n = [2, 3] }"),
        question("open-psa", '{ ask = "unavailability", at = 9000 }', more="vary = { lambda = [2e-5, 3e-5] }"),
        question("unit", '{ ask = "equations" }', '{ ask = "availability", kind = "error", points = 1.5 }'),
    ]
)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    return write(tmp_path_factory.mktemp("example"), f'title = "Final exam"\n{EXAMPLE}', variants=20)


@pytest.fixture(scope="session")
def every_kind(tmp_path_factory):
    return write(tmp_path_factory.mktemp("kinds"), f'lang = "fr"\n{EVERY_KIND}', variants=2)
