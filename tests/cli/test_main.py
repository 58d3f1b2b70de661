"""The exit status of the process."""

import pytest
from support import cli

from symrel.cli import checking


@pytest.mark.parametrize("fault", [KeyError, RecursionError, EOFError])
def test_an_unexpected_exception_is_no_verdict(model_file, monkeypatch, fault):
    def fail(*_, **__):
        raise fault("planted")

    monkeypatch.setattr(checking, "judge_answer", fail)
    outcome = cli("check", model_file('[lifetime]\nhazard = "4"'), "mttf", "1/4")
    assert (outcome.status, outcome.out) == (4, "")
    assert "Traceback" in outcome.err and fault.__name__ in outcome.err
    assert "Please report it" in outcome.err.splitlines()[-1]
