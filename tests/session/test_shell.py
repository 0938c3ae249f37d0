import io
import json
import os
import select
import subprocess
import sys
from types import SimpleNamespace

import pytest
from pytest import approx

from prodform import examples
from prodform.cli import run

SCRIPT = "# One queue\nadd q queue arrival=1 service=3\n\nmeasure λ=mean(q.n)\nsolve\n"


@pytest.fixture
def shell(monkeypatch, capsys):
    def follow(script, *arguments):
        content = script if isinstance(script, bytes) else script.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        return run(["shell", *arguments]), *capsys.readouterr()

    return follow


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_script_gets_a_line_of_json_for_each_of_its_own(shell, encoding, ending):
    code, out, _ = shell(SCRIPT.replace("\n", ending).encode(encoding), "--json")
    replies = [json.loads(line) for line in out.splitlines()]
    assert (code, len(replies)) == (0, 5)
    assert replies[-1]["data"]["measures"] == approx({"λ": 0.5})


@pytest.mark.parametrize(
    ("lines", "status", "message"),
    [
        ("add r queu", 2, "<stdin>:2: "),
        ("set q.arrival=5\nsolve", 1, "<stdin>:3: There is no steady state"),
        ("quit", 0, ""),
    ],
)
def test_a_script_stops_at_a_failure_or_at_quit(shell, lines, status, message):
    code, out, err = shell(f"add q queue service=3\n{lines}\nadd later source rate=1\n")
    assert code == status and err.startswith(message) and "later" not in out


def test_it_starts_from_a_file(shell):
    code, out, _ = shell("show first", str(examples.find("finite_tandem")))
    assert code == 0 and "first: {use: queue, arrival: 2" in out
    assert shell("show", "missing.yaml") == (2, "", "missing.yaml: there is no such file.\n")


def test_a_terminal_has_completion_and_a_lasting_history(tmp_path):
    pytest.importorskip("readline")
    ours, theirs = pytest.importorskip("pty").openpty()
    history = tmp_path / "prodform" / "history"
    history.parent.mkdir()
    history.write_text("set earlier=1\n")
    environment = {**os.environ, "XDG_STATE_HOME": str(tmp_path), "TERM": "dumb"}
    command = [sys.executable, "-m", "prodform", "shell"]

    def until_prompt(keys):
        os.write(ours, keys)
        seen = b""
        while not seen.endswith(b"\nprodform> "):
            assert select.select([ours], [], [], 60)[0], seen
            seen += os.read(ours, 4096)
        return seen.decode()

    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        try:
            until_prompt(b"")
            assert "Set earlier = 1." in until_prompt(b"\x10\n")  # Ctrl-P recalls a line.
            assert "Did you mean `add`?" in until_prompt(b"ad\n")
            assert "an instance of `source`" in until_prompt(b"add s sou\tra\t2\n")
            os.write(ours, b"quit\n")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    assert "add s source rate=2" in history.read_text()


def test_a_fault_in_a_command_does_not_cost_the_model(monkeypatch, tmp_path, capsys):
    lines = iter(["add q queue service=3", "solve", "show", "quit"])
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.delenv("PRODFORM_TRACEBACK", raising=False)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("builtins.input", lambda _: next(lines))
    monkeypatch.setattr("prodform._api.solve", lambda *_: 1 / 0)
    assert run(["shell"]) == 0
    out, err = capsys.readouterr()
    assert "Internal error" in err and "q: {use: queue, service: 3}" in out
