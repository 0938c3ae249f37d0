"""Who is let in. The guard is tested around a stand-in for the application, so no public address is bound."""

import asyncio
import socket

import httpx
import pytest
from starlette.responses import Response
from websockets.exceptions import InvalidStatus

from prodform import ModelError
from prodform.cli import run
from prodform.server.guard import Guard
from prodform.server.settings import Settings

TOKEN = "a-token-for-the-tests"
LOCAL, PUBLIC = Settings(allowed_hosts=("Lab.example",)), Settings(host="0.0.0.0", token=TOKEN)


def get(settings, path="/", **headers):
    async def fetch():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(Guard(Response("in"), settings))) as client:
            return await client.get(f"http://localhost:8000{path}", headers=headers)

    return asyncio.run(fetch())


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000", "LOCALHOST", "lab.example"])
def test_its_own_names_are_answered(host):
    assert get(LOCAL, host=host, origin=f"http://{host}").text == "in"


@pytest.mark.parametrize("host", ["other.example", "localhost.example", "x@localhost", "192.0.2.1", "[", ""])
def test_other_names_are_not(host):
    assert get(LOCAL, host=host).status_code == 403


@pytest.mark.parametrize("origin", ["http://other.example", "http://localhost:8001", "null", ""])
def test_other_origins_are_refused(origin):
    assert get(LOCAL, origin=origin).status_code == 403


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/api/library", {}, 401),
        ("/api/library?token=", {"authorization": "Bearer "}, 401),
        ("/api/library?token=é", {"authorization": f"Basic {TOKEN}"}, 401),
        (f"/api/library?token={TOKEN}", {}, 200),
        ("/api/library", {"authorization": f"Bearer {TOKEN}", "host": "192.0.2.1:8000"}, 200),
        ("/api/library", {"authorization": f"Bearer {TOKEN}", "host": "other.example"}, 403),
    ],
)
def test_a_public_server_wants_its_token(path, headers, status):
    assert get(PUBLIC, path, **headers).status_code == status


def test_a_browser_trades_the_token_for_a_cookie():
    reply = get(PUBLIC, f"/?token={TOKEN}")
    assert (reply.status_code, reply.headers["location"]) == (303, "./") and "HttpOnly" in reply.headers["set-cookie"]
    assert get(PUBLIC, cookie=reply.headers["set-cookie"].partition(";")[0]).text == "in"


@pytest.mark.parametrize("given", [{"host": "0.0.0.0"}, {"host": "::"}, {"host": ""}, {"token": "short"}])
def test_it_does_not_start_without_a_good_token(given):
    with pytest.raises(ModelError, match="token"):
        Settings(**given)


def test_the_real_server_is_guarded(server):
    assert server.root.startswith("http://127.0.0.1:")
    assert server.http.get("api/library", headers={"Host": "other.example"}).status_code == 403
    with pytest.raises(InvalidStatus, match="403"), server.session(origin="http://other.example"):
        pass


def test_a_port_that_is_taken(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err
