from contextlib import ExitStack

import pytest
from pytest import approx
from websockets.exceptions import ConnectionClosed


def closing_code(remote):
    with pytest.raises(ConnectionClosed) as closed:
        remote.reply()
    return closed.value.rcvd.code


def test_fifty_sessions_get_their_own_answers_in_order(server):
    with ExitStack() as stack:
        remotes = [stack.enter_context(server.session()) for _ in range(50)]
        script = ("add q queue arrival=1 service={}", "measure jobs=mean(q.n)", "set q.arrival=0", "undo", "solve")
        for line in script:
            for k, remote in enumerate(remotes, 2):
                remote.socket.send(line.format(k))
        for k, remote in enumerate(remotes, 2):
            replies = [remote.reply() for _ in script]
            assert replies[3]["text"] == "Undone: set q.arrival=0"
            assert replies[4]["data"]["measures"] == approx({"jobs": 1 / (k - 1)})


def test_an_error_leaves_the_session_open_and_quit_ends_it(server):
    with server.session() as remote:
        assert "cannot read the server's files" in remote.ask("import library.yaml")["error"]["message"]
        assert remote.ask("cancel")["ok"]
        assert remote.ask("show") == {"ok": True, "text": "The model is empty.", "data": {}}
        assert remote.ask("quit")["ok"] and closing_code(remote) == 1000


def test_commands_are_text(server):
    with server.session() as remote:
        remote.socket.send(b"show")
        assert closing_code(remote) == 1003
