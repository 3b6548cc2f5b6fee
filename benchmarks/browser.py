"""Chromium and a running editor, for the tests and benchmarks of the pages."""

from __future__ import annotations

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, sync_playwright

OFFLINE = (
    "--disable-background-networking --disable-component-update --disable-sync --no-first-run "
    "--disable-quic"
)


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's own, kept from the network."""
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE.split())


class Editor(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextmanager
def editor(*arguments: object, cwd: Path | None = None) -> Iterator[Editor]:
    """`melograph edit`, stopped at the end as a user would stop it."""
    command = [sys.executable, "-m", "melograph", "edit", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the editor did not start"
            yield Editor(address, process)
        finally:
            process.terminate()
