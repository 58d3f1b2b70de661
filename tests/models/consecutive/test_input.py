"""Bad files and bad options."""

import pytest
from support import cli

LINE = "[consecutive]\nk = 3\nn = 10\n"


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("[consecutive]\nk = 0\nn = 5", [], "k: 0 is not a positive whole number"),
        ("[consecutive]\nk = 2\nn = 2.5", [], "n: 5/2 is not a positive whole number"),
        ("[consecutive]\nk = -1\nn = 5", [], "positive whole number"),
        ("[consecutive]\nk = true\nn = 5", [], "not a number"),
        ("[consecutive]\nn = 5", [], "is missing"),
        ('[consecutive]\nk = 2\nn = "n"', [], "has no value"),
        ('[consecutive]\nk = 2\nn = "t"', [], "constant"),
        ('[consecutive]\nk = "k"\nn = 5', ["--set", "k=1.5"], "positive whole number"),
        (LINE + "p = 90", [], "between 0 and 1"),
        (LINE, ["--set", "p=-0.1"], "between 0 and 1"),
        (LINE + "p = [0.9, 0.8]", [], "2 entries, and n is 10"),
        (LINE + "p = []", [], "entries"),
        ("[consecutive]\nk = 1\nn = 2\np = [0.9, 2]", [], "entry 2"),
        ('[consecutive]\nk = 1\nn = "n"\np = [0.9, 0.8]', ["--set", "n=3"], "2 entries, and n is 3"),
        (LINE + 'p = "s"', [], "Laplace"),
        (LINE + 'type = "H"', [], "type"),
        (LINE + 'circular = "yes"', [], "circular"),
        (LINE + "circle = true", [], "circular"),
        (LINE, ["mttf"], "exp(-lambda*t)"),
        (LINE, ["reliability", "--given", "5"], "time"),
        (LINE, ["reliability", "--laplace"], "time"),
        (LINE + 'type = "G"', ["pkn"], "F system"),
        (LINE, ["lower-bound", "--window", "2"], "window"),
        (LINE, ["upper-bound", "--window", "0"], "window"),
        (LINE, ["lower-bound", "--window", "-4"], "window"),
        (LINE, ["reliability", "--window", "4"], "window"),
        ("[grid]\nsize = [3, 4]", [], "block: it is missing"),
        ("[grid]\nsize = 3\nblock = [2, 2]", [], "size: it is not a pair"),
        ("[grid]\nsize = [3, 4, 5]\nblock = [2, 2]", [], "not a pair"),
        ("[grid]\nsize = [3, 4]\nblock = [2, 0]", [], "block, k"),
        ("[grid]\nsize = [1, 2]\nblock = [1, 1]\np = [0.5, 0.6]", [], "alike"),
        ("[grid]\nsize = [4, 6]\nblock = [2, 3]", ["lower-bound", "--window", "2"], "window"),
    ],
)
def test_bad_input(model_file, text, arguments, words):
    outcome = cli("solve", model_file(text), *arguments)
    assert outcome.status == 2 and words in outcome.err


@pytest.mark.parametrize(
    ("text", "quantity", "words"),
    [
        ("[grid]\nsize = [500, 500]\nblock = [5, 5]", "reliability", "lower-bound"),
        ("[consecutive]\nk = 1000000\nn = 1000000000\np = 0.5", "reliability", "lower-bound"),
        ("[consecutive]\nk = 3\nn = 1000000000", "pkn", "values for p"),
        ("[consecutive]\nk = 3\nn = 1000000000", "cuts", "reliability"),
        ('[consecutive]\nk = 3\nn = 1000000000\np = 0.5\ntype = "G"', "lower-bound", "--window"),
    ],
)
def test_out_of_reach(model_file, text, quantity, words):
    outcome = cli("solve", model_file(text), quantity)
    assert outcome.status == 3 and words in outcome.err
