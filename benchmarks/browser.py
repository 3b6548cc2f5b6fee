"""Chromium, for the tests and benchmarks of the pages."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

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
