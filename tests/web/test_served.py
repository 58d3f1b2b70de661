"""One real server on the loopback address, and headless Chromium on its page.

The tests are steps of a few long ones, since each process of a parallel run would start its own server and browser.
"""

import http.client
import json
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import psutil
import pytest
from chains import PUMPS
from support import cli

from symrel.exams.starters import new
from symrel.web.application import is_own_host
from symrel.web.pool import Caps, WorkerPool
from symrel.web.server import announcement
from symrel.web.site import Site

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "<img src=x onerror=alert(1)>"
EXAM = """title = "Pumps"
[[question]]
model = "markov.toml"
vary = { lambda = [0.001, 0.002] }
parts = [{ ask = "mttf", kind = "formula", points = 3 }, { ask = "steady-unavailability", kind = "choice", points = 1 }]
"""
# Eight different units that queue for two crews: far longer work than any test waits for.
HEAVY_MODEL = '[system]\nstructure = "kofn(3, C1, C2, C3, C4, C5, C6, C7, C8)"\ncrews = 2\n[components]\n' + "".join(
    f'C{k} = {{ failure = {k}e-3, repair = "1/{k + 2}" }}\n' for k in range(1, 9)
)
HEAVY = {"call": "derivation", "model": HEAVY_MODEL}
CHECK = {"call": "check", "model": PUMPS, "text": "MTTF = 64000"}


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def fetch(port, path="/call", body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json", **headers})
        response = connection.getresponse()
        return response.status, response.headers, response.read()


@contextmanager
def serving(folder):
    """The port of a server. It is stopped as Ctrl-C would, during long work, and must leave nothing."""
    new("markov", folder)
    (folder / "exam.toml").write_text(EXAM)
    (scratch := folder / "t").mkdir()
    command = [sys.executable, "-m", "symrel", "serve", folder / "markov.toml", "--exam", folder / "exam.toml"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([*command, "--port", "0"], **pipes, env=environment, start_new_session=True) as server:
        try:
            port = int(re.fullmatch(r"symrel is at http://127.0.0.1:(\d+)/\n", server.stdout.readline())[1])
            assert [x.laddr.ip for x in psutil.Process(server.pid).net_connections()] == ["127.0.0.1"]
            yield port
            with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                connection.request("POST", "/call", json.dumps(HEAVY), {"Content-Type": "application/json"})
                assert json.loads(fetch(port, body=json.dumps(CHECK))[2])["verdict"] == "right"
                family = psutil.Process(server.pid).children(recursive=True)
                os.killpg(server.pid, signal.SIGINT)
                assert (server.communicate(timeout=60)[1], server.returncode) == ("", 0)
            assert len(family) > 4
            wait_until(lambda: not any(map(is_running, family)))
            assert list(scratch.iterdir()) == []
        finally:
            server.terminate()


def guards(port):
    status, headers, _ = fetch(port, "/")
    assert status == 200
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["Content-Security-Policy"]
    body = json.dumps(CHECK)
    assert fetch(port, "/", Host="other.example")[0] == 403
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}"):
        assert fetch(port, body=body, Origin=origin)[0] == 403
    assert fetch(port, body=body, **{"Content-Type": "text/plain"})[0] == 415
    assert fetch(port, body=" " * (Caps.request_bytes + 1))[0] == 413
    assert fetch(port, "/..%2Fsite.py")[0] == 404


@contextmanager
def visiting(browser, port, width, locale):
    """A page that must log no error, and ask for nothing from elsewhere."""
    address, faults = f"http://127.0.0.1:{port}/", []
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(
        viewport={"width": width, "height": 800}, locale=locale, permissions=permissions
    ) as context:
        context.on("console", lambda message: message.type == "error" and faults.append(message.text))
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page = context.new_page()
        page.goto(address)
        yield page
    assert faults == []


def go_to(page, view):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.locator("nav").wait_for()
    if (tab := page.locator(f"nav [data-view={view}]")).is_visible():
        tab.press("Enter")


def the_four_jobs(page, expect, words):
    go_to(page, "results")
    go_to(page, "model")
    expect(page.locator("#diagram svg")).to_be_visible()
    text = page.input_value("#model-text").replace("Two pumps, one repair crew", MARKUP)
    page.fill("#model-text", text.replace('down = ["0"]', 'down = ["7"]'))
    expect(page.locator("#model-error")).to_contain_text(re.compile(r"16.*no state.*Use one of"))
    page.fill("#model-text", text)
    page.fill("#fields [name=lambda]", "0.002")
    expect(page.locator("#model-error")).to_be_empty()

    go_to(page, "results")
    mttf = page.locator("[data-quantity=mttf]")
    expect(mttf).to_contain_text(re.compile(r"16\s?375"))  # (3λ + μ)/(2λ²)
    expect(mttf).to_contain_text(words["checked"])
    expect(page.locator("#results-heading")).to_have_text(MARKUP)
    expect(page.locator("[data-quantity=reliability] svg")).to_be_visible()
    mttf.locator("button").last.press("Enter")
    expect(page.locator("#said")).not_to_be_empty()
    assert r"\frac{3\lambda+\mu}{2\lambda^2}" in page.evaluate("navigator.clipboard.readText()").replace(" ", "")
    page.press("#derivation summary", "Enter")
    expect(page.locator("#steps h3")).to_have_text(MARKUP)
    with page.expect_download() as download:
        page.get_by_role("button", name=".tex").press("Enter")
    assert r"\begin{document}" in download.value.path().read_text()

    go_to(page, "check")
    page.fill("#working", f"MTTF = (3λ+μ)/(2λ²)\nMDT = 2/μ\n{MARKUP}")
    verdicts = page.locator("#marked tr:has(math) .verdict")
    expect(verdicts).to_have_text([words["right"], words["wrong"]])
    expect(page.locator("#marked tr:has(math) .mark")).to_have_text(["✓", "✗"])
    page.reload()
    expect(verdicts).to_have_text([words["right"], words["wrong"]])
    assert page.locator("img").count() == 0

    go_to(page, "practice")
    for answer, verdict in (("3/(2λ)", "wrong"), ("(3λ+μ)/(2λ²)", "right")):
        page.fill("#part-1a textarea", answer)
        page.press("#part-1a textarea", "Enter")
        expect(page.locator("#part-1a .verdict")).to_have_text(words[verdict])
    expect(page.locator("#score")).to_contain_text("3 / 4")
    page.press("#part-1b [value=A]", "Space")
    page.press("#part-1b button", "Enter")
    expect(page.locator("#part-1b .verdict")).to_be_visible()
    expect(page.locator("#questions details math")).to_have_count(0)
    page.press("#questions summary", "Enter")
    expect(page.locator("#questions details math").first).to_be_visible()
    go_to(page, "check")


def a_link_carries_the_work(page, expect):
    page.press("#link", "Enter")
    expect(page.locator("#said")).not_to_be_empty()
    link, working = page.evaluate("navigator.clipboard.readText()"), page.input_value("#working")
    page.evaluate("localStorage.clear()")
    with closing(page.context.new_page()) as other:
        other.goto(link)
        expect(other.locator("#working")).to_have_value(working)
        expect(other.locator("#fields [name=lambda]")).to_have_value("0.002")


def a_late_reply_is_dropped_and_work_can_be_cancelled(page, expect):
    held = []
    page.route("**/call", lambda route: held.append(route) if "1/7" in route.request.post_data else route.fallback())
    verdicts = page.locator("#marked:not(.stale) .verdict")
    with page.expect_request(lambda request: "1/7" in request.post_data):
        page.fill("#working", "MTTF = 1/7")
    page.fill("#working", "MDT = 1/μ")
    expect(verdicts).to_have_text(["right"])
    held[0].fulfill(json={"html": "late"})
    with page.expect_request(lambda request: "1/7" in request.post_data):
        page.fill("#working", "MDT = 1/7")
    expect(page.locator("#marked")).not_to_contain_text("late")
    page.click("#cancel")
    expect(page.locator("#marked")).to_contain_text("Cancelled")


def one_answer_in_the_other_language(page, expect):
    page.select_option("#asked", "mdt")
    page.fill("#working", "1/mu")
    page.select_option("#lang", "fr")
    expect(page.locator("#marked:not(.stale) .verdict")).to_have_text("juste")
    expect(page.locator("#asked")).to_have_value("mdt")


def a_file_opens(page, expect):
    page.once("dialog", lambda dialog: dialog.accept())
    text = 'title = "Été"\n[lifetime]\nlife = "exponential(rate=2)"'
    page.set_input_files("#file", {"name": "a.toml", "mimeType": "text/plain", "buffer": text.encode("cp1252")})
    expect(page.locator("#model-text")).to_have_value(text)


@pytest.mark.skipif(not CHROMIUM and os.environ.get("CI") != "true", reason="needs Chromium")
def test_the_page_and_its_server(tmp_path_factory):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with serving(tmp_path_factory.mktemp("w")) as port, sync_playwright() as playwright:
        guards(port)
        with closing(playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)) as browser:
            with visiting(browser, port, 1280, "en-GB") as page:
                the_four_jobs(page, expect, {"checked": "checked by", "right": "right", "wrong": "wrong"})
                a_link_carries_the_work(page, expect)
                a_late_reply_is_dropped_and_work_can_be_cancelled(page, expect)
                one_answer_in_the_other_language(page, expect)
                a_file_opens(page, expect)
            with visiting(browser, port, 360, "fr-FR") as page:
                the_four_jobs(page, expect, {"checked": "vérifié par", "right": "juste", "wrong": "faux"})


def test_the_caps_of_the_workers():
    def send(request, abandoned=None):
        return pool.submit(json.dumps(request).encode(), abandoned or threading.Event())

    def outcome(future):
        reply = json.loads(future.result(timeout=120))
        return reply["error"]["kind"] if "error" in reply else reply["verdict"]

    def workers():
        return [psutil.Process(child.pid) for child in multiprocessing.active_children() if child not in before]

    before = multiprocessing.active_children()
    with closing(pool := WorkerPool(Site(), Caps(workers=2, waiting=1, long_seconds=0.2))):
        gone = threading.Event()
        heavy = [send(HEAVY, gone), send(HEAVY, gone), send(HEAVY, gone)]
        assert send(CHECK) is None  # the queue is full
        wait_until(lambda: sum(future.done() for future in heavy) == 2)  # one worker of the two is kept for short work
        pool.caps = Caps(workers=2)
        assert outcome(send(CHECK)) == "right"
        assert sum(future.done() for future in heavy) == 2
        assert max(worker.nice() for worker in workers()) == 19
        gone.set()
        assert [*map(outcome, heavy)] == ["busy"] * 3
        for kind, caps in (("time", Caps(seconds=0.1)), ("memory", Caps(memory=10**6))):
            pool.caps = caps
            assert outcome(send(HEAVY)) == kind
        pool.caps = Caps(workers=2)
        for worker in (killed := workers()):
            worker.kill()
        wait_until(lambda: not workers())
        assert len(killed) == 2
        assert outcome(send(CHECK)) == "right"
    assert workers() == []


def test_another_host_comes_with_a_warning():
    assert "Anyone who can reach" in announcement("0.0.0.0", 80)
    assert announcement("::1", 80) == "symrel is at http://[::1]:80/\nCtrl-C stops it."


@pytest.mark.parametrize(
    ("header", "on_loopback", "on_all"),
    [
        ("localhost:8765", True, True),
        ("[::1]:8765", True, True),
        ("192.0.2.7:8765", False, True),
        ("other.example", False, False),
        ("127.0.0.1.other.example", False, False),
        ("", False, False),
    ],
)
def test_the_names_that_a_server_answers_to(header, on_loopback, on_all):
    assert (is_own_host(header, "127.0.0.1"), is_own_host(header, "0.0.0.0")) == (on_loopback, on_all)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    outcome = cli("serve")
    assert outcome.status == 3
    assert 'pip install "symrel[web]"' in outcome.err
