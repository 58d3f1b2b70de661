"""Check that the installed symrel serves its page, and answers it. Run it beside pumps.toml."""

import json
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

CHECK = {"call": "check", "model": Path("pumps.toml").read_text(encoding="utf-8"), "text": "MTTF = 64000"}
COMMAND = [Path(sys.executable).with_name("symrel"), "serve", "--port", "0"]

with subprocess.Popen(COMMAND, stdout=subprocess.PIPE, text=True) as server:
    try:
        address, fetch = server.stdout.readline().split()[-1], build_opener(ProxyHandler({})).open
        for path in (Path(__file__).parent.parent / "symrel" / "web" / "static").iterdir():
            assert fetch(address + path.name, timeout=60).read() == path.read_bytes(), path
        request = Request(f"{address}call", json.dumps(CHECK).encode(), {"Content-Type": "application/json"})
        assert json.load(fetch(request, timeout=60))["verdict"] == "right"
    finally:
        server.terminate()
sys.exit(server.returncode)
