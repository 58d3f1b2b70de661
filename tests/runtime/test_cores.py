import os
import sys
import time

import pytest

from symrel.cli.bars import Bars
from symrel.errors import InputError
from symrel.runtime import cores, progress

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux alone")


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_SHARING", -1)


@on_linux
def test_shared_work_keeps_its_order():
    with cores.using(2):
        found = cores.each("Squares", lambda n: (n * n, os.getpid()), range(40))
    assert [square for square, _ in found] == [n * n for n in range(40)]
    assert found[-1][1] != os.getpid()


def test_a_library_call_starts_no_process():
    assert set(cores.each("Work", lambda _: os.getpid(), range(40))) == {os.getpid()}


@on_linux
def test_the_first_error_comes_back():
    def work(n):
        if n >= 7:
            raise InputError(f"at {n}")

    with cores.using(2), pytest.raises(InputError, match="at 7"):
        cores.each("Work", work, range(40))


def test_a_bar_is_drawn_and_erased(capsys, monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    with progress.watched_by(Bars()):
        for _ in progress.tracked("Outer", range(4)):
            list(progress.tracked("Inner", range(4)))
    *frames, last, _ = capsys.readouterr().err.split("\r")
    assert [frame.split()[::2] for frame in frames] == [["Outer", f"{n}/4"] for n in (1, 2, 3, 4)]
    assert last.isspace()
