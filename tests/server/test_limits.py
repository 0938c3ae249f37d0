"""The limits, on a server of real processes."""

import json
import os
import signal
import socket
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from pytest import approx
from support.server import eventually, serving, single_queue
from websockets.exceptions import ConnectionClosed

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests find the workers in /proc")


def huge(count, capacity):
    """A tandem with no product form."""
    queue = {"use": "queue", "arrival": 1, "service": 2, "capacity": capacity}
    links = [{"from": f"q{k}.depart", "to": f"q{k + 1}.arrive"} for k in range(count - 1)]
    return {"components": {f"q{k}": queue for k in range(count)}, "links": links, "solver": {"max_states": 10**9}}


def at_work(server):
    return eventually(lambda: [pid for pid, state in server.workers().items() if state == "R"])[0]


def at_rest(server):
    states = list(server.workers().values())
    return len(states) >= 2 and set(states) == {"S"}


def still_answers(server):
    return server.solve(single_queue(1, 3)).json()["measures"] == approx({"jobs": 0.5})


@pytest.fixture
def solving(server):
    """A session in the middle of a long solve, and its worker."""
    with server.session() as remote:
        assert remote.ask(f"load huge.json text={json.dumps(json.dumps(huge(4, 40)))}")["ok"]
        eventually(lambda: at_rest(server))
        remote.socket.send("solve method=joint")
        yield remote, at_work(server)


def test_others_are_served_meanwhile_and_cancel_stops_the_work(server, solving):
    remote, worker = solving
    assert still_answers(server)
    assert remote.ask("cancel")["error"]["kind"] == "cancelled" and remote.reply()["ok"]
    eventually(lambda: worker not in server.workers())
    assert remote.ask("show q3")["ok"]


def test_a_dead_worker_gives_an_error_and_is_replaced(server, solving):
    remote, worker = solving
    os.kill(worker, signal.SIGKILL)
    assert remote.reply()["error"]["kind"] == "crashed"
    eventually(lambda: len(server.workers().keys() - {worker}) >= 2)
    assert remote.ask("show q3")["ok"] and still_answers(server)


def test_closing_the_connection_stops_the_work(server):
    body, address = json.dumps({"model": huge(4, 40), "method": "joint"}), urlsplit(server.root)
    eventually(lambda: at_rest(server))
    with socket.create_connection((address.hostname, address.port)) as client:
        client.sendall(
            f"POST /api/solve HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        worker = at_work(server)
    eventually(lambda: worker not in server.workers())


def test_the_options_set_the_limits():
    token = "a-token-for-the-tests"
    with serving("--token", token, "--max-sessions", 1, "--idle-limit", 1, "--memory-limit", 512) as server:
        assert server.address == f"{server.root}?token={token}" and server.solve({}).status_code == 401
        server.http.headers["Authorization"] = f"Bearer {token}"
        with server.session(f"?token={token}") as first, server.session(f"?token={token}") as second:
            with pytest.raises(ConnectionClosed, match="1013"):
                second.reply()
            with pytest.raises(ConnectionClosed, match=r"1001.*idle for 1 s"):
                first.reply()
        with server.session(f"?token={token}") as third:
            assert third.ask("show")["ok"]
        assert server.solve(huge(6, 20), method="joint").json()["error"]["kind"] == "memory-limit"
        assert still_answers(server)
        workers = server.workers()
    assert [pid for pid in workers if Path(f"/proc/{pid}").exists()] == []
