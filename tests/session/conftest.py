import json

import pytest

from prodform.session import Session, interpret


class Dialogue:
    def __init__(self):
        self.session, self.files = Session(), True

    @property
    def model(self):
        return json.loads(self.session.model)

    def ask(self, line):
        return json.loads(self.session.advance(line, interpret(self.session.model, line, files=self.files)))

    def do(self, *lines):
        """The last reply. Each line must succeed."""
        for line in lines:
            reply = self.ask(line)
            assert reply["ok"], (line, reply)
        return reply

    def refusal(self, line):
        """The message. The line must fail, and change nothing."""
        before, reply = self.session.model, self.ask(line)
        assert not reply["ok"] and self.session.model == before
        return reply["error"]["message"]

    def measures(self):
        return self.do("solve")["data"]["measures"]


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Dialogue()


@pytest.fixture
def tandem(empty):
    """Two queues with loads 1/4 and 1/3."""
    empty.do(
        "set load=1",
        "add a queue arrival=load service=4",
        "add b queue service=1.5",
        "link a.depart b.arrive 0.5 name=onward",
        "measure at_a=mean(a.n) at_b=mean(b.n) both=at_a + at_b",
    )
    return empty
