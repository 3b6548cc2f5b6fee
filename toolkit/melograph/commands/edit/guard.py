"""Who may ask: only a page of ours, on this machine, that knows the token."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from melograph.pages.editor.documents import POLICY

HOST = "127.0.0.1"
REQUEST_BYTES = 2**23  # room for a score
_HEADERS = [
    ("Content-Security-Policy", f"{POLICY}; frame-ancestors 'none'"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-store"),
]


class Guard:
    """Around an application, which sees only what follows the token in a path."""

    def __init__(self, inner: WSGIApplication, port: int) -> None:
        self.inner, self.token = inner, secrets.token_urlsafe(24)
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
        self.root = f"http://{HOST}:{port}"
        self.address = f"{self.root}/{self.token}/"
        self.ticket: str | None = None

    def address_for_once(self) -> str:
        """To start a browser with: other users of the machine can read a program's arguments."""
        self.ticket = secrets.token_urlsafe(24)
        return f"{self.root}/{self.ticket}/"

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        def answer(status: str, text: str, *headers: tuple[str, str]) -> list[bytes]:
            start(status, [("Content-Type", "text/plain; charset=utf-8"), *headers, *_HEADERS])
            return [text.encode()]

        host, origin = environ.get("HTTP_HOST"), environ.get("HTTP_ORIGIN")
        reads = environ["REQUEST_METHOD"] in ("GET", "HEAD")
        if host not in self.hosts or not (origin == f"http://{host}" or (reads and not origin)):
            return answer("403 Forbidden", "Only the editor's own page may ask.")
        given, slash, rest = environ["PATH_INFO"].removeprefix("/").partition("/")
        ticket = _same(given, self.ticket)
        if not ticket and not _same(given, self.token):
            return answer("403 Forbidden", "Use the whole address that `melograph edit` printed.")
        if ticket or not slash:
            self.ticket = None
            return answer("303 See Other", "", ("Location", f"/{self.token}/"))
        return self.inner(
            environ | {"SCRIPT_NAME": f"/{given}", "PATH_INFO": f"/{rest}"},
            lambda status, headers, *error: start(status, [*headers, *_HEADERS], *error),
        )


def _same(given: str, secret: str | None) -> bool:
    return secret is not None and secrets.compare_digest(given.encode(), secret.encode())
