"""A server of its own on loopback, against the library."""

from __future__ import annotations

import json
import math
import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import httpx
from websockets.sync.client import connect

import prodform
from prodform import examples

from .harness import Row, best, seconds

SESSIONS = 50


def overhead(address: str) -> Row:
    model = prodform.load(examples.find("web_service")).to_dict()
    direct, expected = best(lambda: prodform.solve(prodform.Model.from_dict(model)).to_dict(), 20)
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        served, result = best(lambda: client.post("api/solve", json={"model": model}).json(), 20)
    measured = f"{(served - direct) * 1000:.1f} ms more ({seconds(served)}, {seconds(direct)})"
    holds = served - direct <= 0.02 and result["measures"] == expected["measures"]
    return Row("A small solve over HTTP", "at most 20 ms more than the library", measured, "", holds)


def own_answer(address: str, all_open: Barrier, number: int) -> bool:
    with connect(f"ws{address.removeprefix('http')}api/session", proxy=None) as socket:
        all_open.wait(60)
        for line in (f"add q queue arrival={number} service={number + 1}", "measure jobs=mean(q.n)", "solve"):
            socket.send(line)
            reply = json.loads(socket.recv(60))
    return reply["ok"] and math.isclose(reply["data"]["measures"]["jobs"], number)


def sessions(address: str) -> Row:
    with ThreadPoolExecutor(SESSIONS) as pool:
        ask = partial(own_answer, address, Barrier(SESSIONS))
        took, right = best(lambda: sum(pool.map(ask, range(1, SESSIONS + 1))), 1)
    measured = f"{right} right answers in {seconds(took)}"
    return Row(f"{SESSIONS} sessions at once", "each gets its own answer", measured, "", right == SESSIONS)


def run() -> Iterator[Row]:
    command = [sys.executable, "-m", "prodform", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stderr.readline().split()[-1]
            yield overhead(address)
            yield sessions(address)
        finally:
            process.send_signal(signal.SIGINT)
