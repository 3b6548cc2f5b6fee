"""One run of the program, timed from outside."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any


def _resident_mb(process: int) -> float:
    """With its workers. Linux only."""
    with suppress(OSError, IndexError):
        own = int(Path(f"/proc/{process}/statm").read_text().split()[1]) / 256
        lists = Path(f"/proc/{process}/task").glob("*/children")
        return own + sum(
            _resident_mb(int(one)) for path in lists for one in path.read_text().split()
        )
    return 0


def measured_run(
    *arguments: object, cache: Path | None = None
) -> tuple[float, float, dict[str, Any]]:
    """Seconds, peak megabytes and the JSON document."""
    with TemporaryFile() as printed:
        command = [sys.executable, "-m", "melograph", *map(str, arguments), "--json"]
        command += ["--cache", str(cache)] if cache else ["--no-cache"]
        began, peak_mb = time.perf_counter(), 0.0
        process = subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak_mb = max(peak_mb, _resident_mb(process.pid))
            time.sleep(0.05)
        seconds = time.perf_counter() - began
        printed.seek(0)
        return seconds, peak_mb, json.load(printed)
