"""Requests to an editor that a test has started, as its page would make them."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np

from tests.helpers import TUNE, record, rows, tone

NOTES = np.r_[rows(TUNE, 0.5, 0.06), rows(TUNE, 0.5, 0.06, start_s=7.3)]


def take(path):
    return record(path, tone(NOTES))


def ask(address, path="", body=None, **headers):
    """The status, headers and content. A header that is None is left out."""
    parts = urlsplit(address)
    usual = {"Origin": f"http://{parts.netloc}", "Content-Type": "application/json"}
    headers = (usual if body is not None else {}) | headers
    link = HTTPConnection(parts.hostname, parts.port, timeout=120)
    try:
        link.request(
            "GET" if body is None else "POST",
            path if path.startswith("/") else parts.path + path,
            json.dumps(body) if isinstance(body, dict) else body,
            {name: one for name, one in headers.items() if one is not None},
        )
        answer = link.getresponse()
        return answer.status, answer.headers, answer.read()
    finally:
        link.close()


class Tab:
    def __init__(self, address, number=0):
        self.address, self.state = f"{address}{number}/", {}
        self.opened = self.send("open")

    def send(self, verb, **body):
        body["revision"] = self.state.get("revision")
        self.status, _, content = ask(self.address, verb, body)
        answer = json.loads(content)
        self.state = answer.get("state", self.state)
        return answer

    def edit(self, op, **fields):
        answer = self.send("edit", edit={"op": op, **fields})
        assert self.status == 200, answer

    @property
    def written(self):
        return self.state["media"]["written"]
