"""A real `prodform serve` on a free port of the loopback interface, and clients for it."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from websockets.sync.client import connect

PATIENCE = 90  # Seconds to wait for what should come at once.


def single_queue(arrival, service):
    """Its measure `jobs` is arrival / (service - arrival)."""
    queue = {"use": "queue", "arrival": arrival, "service": service}
    return {"components": {"q": queue}, "measures": {"jobs": "mean(q.n)"}}


class Server:
    def __init__(self, process, address):
        self.process, self.address = process, address
        self.root = address.partition("?")[0]
        self.http = httpx.Client(base_url=self.root, timeout=PATIENCE, trust_env=False)

    def solve(self, model, **options):
        return self.http.post("api/solve", json={"model": model, **options})

    @contextmanager
    def session(self, query="", **options):
        url = f"ws{self.root.removeprefix('http')}api/session{query}"
        with connect(url, proxy=None, open_timeout=PATIENCE, **options) as socket:
            yield Remote(socket)

    def workers(self):
        """The state of each by its process id: R for running, S for sleeping. Linux only."""
        states = {}
        for pid in Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split():
            with suppress(OSError):
                states[int(pid)] = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
        return states


class Remote:
    def __init__(self, socket):
        self.socket = socket

    def reply(self):
        return json.loads(self.socket.recv(PATIENCE))

    def ask(self, line):
        self.socket.send(line)
        return self.reply()


@contextmanager
def serving(*options, folder=None):
    command = [sys.executable, "-m", "prodform", "serve", "--port", "0", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            greeting = process.stderr.readline()
            assert greeting.startswith("The editor is at "), greeting
            server = Server(process, greeting.split()[-1])
            with server.http:
                yield server
        finally:
            process.send_signal(signal.SIGINT)
            log = process.stderr.read()
    assert (process.returncode, log) == (0, "Press Ctrl-C to stop.\n"), log


def eventually(condition):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
