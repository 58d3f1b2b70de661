"""A class on one server, on the loopback address: python benchmarks/serving.py [ROUNDS]

Each of 30 students checks a 10-line page every 10 s, for 6 rounds by default. The pages are model-written.
"""

import http.client
import json
import math
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import psutil
from checking import IMPORT, PAGE, PUMPS, seconds
from harness import SYMREL, Row, duration, report

STUDENTS, PERIOD, MOST_ROUNDS = 30, 10, 30
LINES = PAGE.read_text(encoding="utf-8").splitlines()[:10]
UNITS = range(8)
OUT_OF_REACH = f"""[system]
structure = "kofn(3, {", ".join(f"C{k}" for k in UNITS)})"
crews = 2
[components]
""" + "".join(f'C{k} = {{ failure = {k + 1}e-3, repair = "1/{k + 3}" }}\n' for k in UNITS)


def ask(port: int, request: dict[str, object], patience: float) -> dict[str, object]:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=patience)) as connection:
        try:
            connection.request("POST", "/call", json.dumps(request), {"Content-Type": "application/json"})
            return json.load(connection.getresponse())
        except OSError as error:
            return {"error": str(error)}


def student(port: int, number: int, rounds: int, start: float) -> list[tuple[float, bool]]:
    """Each wait, and whether the verdict was the true one. No two pages are alike, and half of them have a slip."""
    generator, found = random.Random(number), []
    offset = generator.uniform(0, PERIOD)
    for turn in range(rounds):
        has_slip = (number + turn) % 2 == 1
        last = LINES[-1].replace("(s + λ + μ)", f"(s + {generator.randint(2, 999)}λ + μ)") if has_slip else LINES[-1]
        values = {"lambda": f"{generator.randint(1000, 9999)}e-6"}
        text = "\n".join([*LINES[:-1], last])
        request = {"call": "check", "model": PUMPS.read_text(encoding="utf-8"), "values": values, "text": text}
        due = start + offset + turn * PERIOD
        time.sleep(max(0, due - time.monotonic()))
        verdict = ask(port, request, PERIOD).get("verdict")
        found.append((time.monotonic() - due, verdict == ("wrong" if has_slip else "right")))
    return found


def heavy_student(port: int, end: float) -> None:
    """Asks again a second after each reply, and leaves at the end."""
    while (left := end - time.monotonic()) > 0:
        ask(port, {"call": "derivation", "model": OUT_OF_REACH}, left)
        time.sleep(1)


def peak_megabytes(server: psutil.Process, done: threading.Event) -> float:
    """Of all its processes. Where the system can tell, a page that they share is counted once."""
    peak = 0
    while not done.wait(0.5):
        with suppress(psutil.NoSuchProcess):
            uses = [process.memory_full_info() for process in (server, *server.children(recursive=True))]
            peak = max(peak, sum(getattr(use, "pss", use.rss) for use in uses))
    return peak / 1e6


def lesson(server: psutil.Process, port: int, rounds: int, *, heavy: bool) -> list[Row]:
    peer, done, start = seconds(IMPORT), threading.Event(), time.monotonic()
    with ThreadPoolExecutor(STUDENTS + 2) as threads:
        memory = threads.submit(peak_megabytes, server, done)
        try:
            if heavy:
                threads.submit(heavy_student, port, start + rounds * PERIOD)
            pages = [x for one in threads.map(lambda k: student(port, k, rounds, start), range(STUDENTS)) for x in one]
        finally:
            done.set()
    wait = sorted(wait for wait, _ in pages)[math.ceil(0.95 * len(pages)) - 1]
    failed, peak, ratio = sum(not is_true for _, is_true in pages), memory.result(), wait / peer
    name = f"{STUDENTS} students{' and a model out of reach' if heavy else ''}"
    beside = f"import sympy, {duration(peer)}"
    return [
        Row(f"{name}: 95th percentile of the wait", duration(wait), beside, f"{ratio:.2f}", "≤ 3", ratio <= 3),
        Row(f"{name}: failures, of {len(pages)} pages", str(failed), "", "", "0", failed == 0),
        Row(f"{name}: peak memory", f"{peak:.0f} MB", "", "", "< 1000 MB", peak < 1000),
    ]


if __name__ == "__main__":
    rounds = min(max(int(sys.argv[1]), 1), MOST_ROUNDS) if sys.argv[1:] else 6
    with subprocess.Popen([*SYMREL, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as child:
        try:
            port = int(child.stdout.readline().strip().rstrip("/").rpartition(":")[2])
            rows = [
                row for heavy in (False, True) for row in lesson(psutil.Process(child.pid), port, rounds, heavy=heavy)
            ]
        finally:
            child.send_signal(signal.SIGTERM)
    report(rows)
