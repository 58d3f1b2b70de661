"""Every benchmark, as the tables of docs/performance.md: python benchmarks/run.py [FOLDER]

FOLDER holds the Aralia fault trees. It needs `pip install -e ".[benchmarks]"`, and `scram` on the PATH.
"""

import argparse
import subprocess
import sys
from pathlib import Path

SCRIPTS = (
    "reach",
    "fault_trees",
    "systems",
    "safety",
    "markov",
    "consecutive",
    "curves",
    "checking",
    "exams",
    "serving",
    "marking",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?")
    folder, missed = parser.parse_args().folder, False
    for name in SCRIPTS:
        print(f"\n## {name}.py\n", flush=True)
        if name == "fault_trees" and folder is None:
            print("Skipped: no folder of fault trees was given.")
            continue
        command = [sys.executable, Path(__file__).with_name(f"{name}.py"), *([folder] if name == "fault_trees" else [])]
        missed |= subprocess.run(command).returncode != 0
    sys.exit(missed)
