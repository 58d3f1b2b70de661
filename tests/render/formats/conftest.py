"""One derivation for each kind of model, and a browser, shared by the tests of every format."""

import json
import os
import shutil
import subprocess
import threading

import pytest
from support import ROOT

import symrel

HOSTILE = (
    r"""<script>alert(1)</script> <img src=x.png> [a](b.md) ![c](d.png) *e* _f_ `g` $h$ \input{i} &amp; #1 | 5% @j"""
)
NAME = "<b>R&D_$1%}</b>|*x*"


@pytest.fixture(scope="session")
def derivations():
    def of(path, *quantities, **options):
        return symrel.load(ROOT / "derivations" / path).derivation(*quantities, **options)

    weibull = symrel.Lifetime(life="weibull(shape=alpha, rate=lambda)", values={"alpha": 1.5, "lambda": 0.001})
    return {
        "chain": of("markov/pumps.toml", "reliability", "mttf", "mean-availability", at=8760),
        "system": of("systems/bridge.toml", "reliability", "paths"),
        "tree": of("fault-trees/cooling.xml", "unavailability", "cuts", "birnbaum"),
        "grid": of("consecutive/plate.toml", "reliability", lang="fr"),
        "line": of("consecutive/pipeline.toml", "reliability"),
        "lifetime": weibull.derivation("reliability", "mttf", "median", lang="fr"),
    }


@pytest.fixture(params=["chain", "system", "tree", "grid", "line", "lifetime"])
def derivation(request, derivations):
    return derivations[request.param]


@pytest.fixture(scope="session")
def hostile():
    """A title, a unit and state names that would mean something in every format; then the title and a name."""
    chain = symrel.MarkovChain(
        [(NAME, "<i>$&_", "lambda"), ("<i>$&_", NAME, "mu")],
        down=["<i>$&_"],
        title=HOSTILE,
        time_unit="<u>$}\\x|",
        values={"lambda": 1, "mu": 2},
    )
    return chain, HOSTILE, NAME


class Browser:
    """Headless Chromium, driven through the DevTools protocol on a pipe."""

    def __init__(self, program, profile):
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        flags += " --disable-component-update --disable-sync --remote-debugging-pipe"
        flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command = [program, *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"]
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._unread, self._events, self._session = b"", [], {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        self._call("Page.enable")
        self._call("Network.enable")
        self._call("Page.setBypassCSP", enabled=True)  # the page must ask for nothing, not merely be refused

    def _receive(self):
        watchdog = threading.Timer(60, self._process.kill)
        watchdog.start()
        try:
            while b"\0" not in self._unread:
                more = self._process.stdout.read1()
                assert more, "Chromium stopped"
                self._unread += more
        finally:
            watchdog.cancel()
        message, _, self._unread = self._unread.partition(b"\0")
        self._events.append(json.loads(message))
        return self._events[-1]

    def _call(self, method, **params):
        self._process.stdin.write(json.dumps({"id": 1, "method": method, "params": params, **self._session}).encode())
        self._process.stdin.write(b"\0")
        self._process.stdin.flush()
        while "id" not in (reply := self._receive()):
            pass
        return reply["result"]

    def open(self, path):
        """Load a file, and return the addresses of all that it asked for."""
        self._events.clear()
        loader = self._call("Page.navigate", url=path.as_uri())["loaderId"]
        self.value("new Promise(done => document.readyState == 'complete' ? done() : addEventListener('load', done))")
        assert self.value("location.href") == path.as_uri()
        requests = [event["params"] for event in self._events if event.get("method") == "Network.requestWillBeSent"]
        addresses = [request["request"]["url"] for request in requests if request["loaderId"] == loader]
        return [address for address in addresses if not address.startswith("data:")]

    def value(self, script):
        reply = self._call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def close(self):
        self._process.stdin.close()  # Chromium quits when its pipe does
        try:
            self._process.wait(20)
        finally:
            self._process.kill()
            self._process.stdout.close()


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found and os.environ.get("CI") != "true":
        pytest.skip(f"needs {names[0]}")
    assert found, f"{names[0]} is not on PATH"
    return found


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    browser = Browser(program("chromium", "chromium-browser", "google-chrome"), tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def pandoc():
    def convert(page, *options):
        """What pandoc prints. A formula or a figure that it cannot read is a failure."""
        command = [found, "--fail-if-warnings", page.name, *options]
        done = subprocess.run(command, cwd=page.parent, capture_output=True, encoding="utf-8", timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    found = program("pandoc")
    return convert


@pytest.fixture
def svg_converter():
    return program("rsvg-convert")
