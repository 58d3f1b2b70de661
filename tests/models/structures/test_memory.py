"""Decision diagrams under a limit on address space, as on a shared server."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")


def limited(code):
    start = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2_048_000_000,) * 2)\n"
    environment = {name: value for name, value in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    environment["OPENBLAS_NUM_THREADS"] = "1"
    return subprocess.run([sys.executable, "-c", start + code], env=environment, capture_output=True, text=True)


def test_a_bridge_is_solved_in_two_gigabytes():
    done = limited(
        "import json, symrel\n"
        "bridge = symrel.System(network=['in - x : A', 'in - y : B', 'x - y : C', 'x - out : D', 'y - out : E'])\n"
        "print(json.dumps(sorted(''.join(sorted(cut)) for cut in bridge.cuts())))"
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == ["AB", "ACE", "BCD", "DE"]


def test_a_diagram_that_cannot_have_its_memory_is_out_of_reach():
    done = limited(
        "from symrel.models.structures.diagrams import BDDManager, Workspace\nWorkspace(BDDManager, 10, 1 << 27)"
    )
    assert done.returncode == 1
    assert "OutOfReachError: A decision diagram needs" in done.stderr
