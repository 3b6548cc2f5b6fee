"""What the first demo compiles, and for how long: python -m benchmarks.waiting.kernels

It also rewrites the list of kernels that a first run compiles ahead.
"""

from __future__ import annotations

import os
import time
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.tables import print_rows

COMMANDS = {
    "hearing": "transcribe",
    "writing": "transcribe",
    "analysis.search": "search",
    "analysis.mining": "mine",
    "analysis.styles": "styles",
    "analysis.sets": "sets",
    "analysis.compare": "compare",
    "likeness": "compare",
}


def _word(kind: Any) -> str:
    if hasattr(kind, "ndim"):
        return f"{kind.dtype}:{kind.ndim}{kind.layout}{'r' * (not kind.mutable)}"
    return str(kind)


def compiled_by_the_demo(folder: str) -> list[tuple[str, list[str], float]]:
    """The kernels that Python calls, with their arguments and the seconds that each took."""
    from numba.core import event

    import melograph

    found, began = [], []

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            began.append(time.thread_time())

        def on_end(self, ended: Any) -> None:
            seconds, function = time.thread_time() - began.pop(), ended.data["dispatcher"].py_func
            if not began:
                name = f"{function.__module__}.{function.__name__}".removeprefix("melograph.")
                found.append((name, list(map(_word, ended.data["args"])), seconds))

    with event.install_listener("numba:compile", Listener()):
        melograph.demo(output=folder)
    return found


def main() -> None:
    with TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        from melograph.model.machine.compiling import USUAL
        from melograph.model.machine.garbage import collect_seldom

        collect_seldom()
        found = compiled_by_the_demo(folder)
    lines = []
    for name, words, _ in found:
        command = next((one for start, one in COMMANDS.items() if name.startswith(start)), "demo")
        if not any("(" in word for word in words):  # a tuple has no name in the list
            lines.append(" ".join([command, name, *words]) + "\n")
    USUAL.write_text("".join(lines), "ascii")
    rows = [(name, seconds) for name, _, seconds in found]
    print_rows(["Kernel", "seconds"], [*rows, ("all", sum(row[1] for row in rows))])


if __name__ == "__main__":
    main()
