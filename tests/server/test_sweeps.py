"""The routes behind the editor's sweep panel."""

from base64 import b64decode

import pytest
from support.server import single_queue


def test_a_sweep_and_its_plot(server):
    result = server.http.post("editor/sweep", json={"model": single_queue(1, 4), "vary": {"q.arrival": "1:5:3"}}).json()
    figures = [row["measures"]["jobs"] for row in result["rows"]]
    assert figures == [pytest.approx(1 / 3), pytest.approx(3), None]
    assert result["csv"].startswith("q.arrival,jobs,")
    request = {"points": [row["parameters"] for row in result["rows"]], "measure": "jobs", "kind": "auto"}
    reply = server.http.post("editor/plot", json=request | {"figures": figures})
    assert b64decode(reply.json()["png"]).startswith(b"\x89PNG")
    assert server.http.post("editor/plot", json=request | {"figures": figures, "exact": False}).json() != reply.json()
    assert server.http.post("editor/plot", json=request | {"figures": []}).status_code == 400


@pytest.mark.parametrize("more", [{}, {"vary": {"q.arrival": "1:5"}}, {"vary": {"x": "1"}}, {"output": "out.csv"}])
def test_a_bad_sweep_is_invalid(server, more):
    reply = server.http.post("editor/sweep", json={"model": single_queue(1, 4), **more})
    assert (reply.status_code, reply.json()["error"]["kind"]) == (400, "invalid")
