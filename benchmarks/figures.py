"""Remake docs/figures.md: python -m benchmarks.figures ["NAME ARGUMENTS"...]

Each marked block is replaced by what its benchmark prints. They run one at a time.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys

from benchmarks.data import ROOT

PAGE = ROOT / "docs" / "figures.md"
BLOCK = re.compile(r"(?s)<!-- benchmark: (.+?) -->\n.*?<!-- end -->")


def as_markdown(printed: str) -> str:
    """Tables stay tables, and other lines become a list."""
    lines: list[str] = []
    for line in printed.strip().splitlines():
        line = line if line[:1] in ("|", "") else f"- {line.strip()}"
        lines += [""] * bool(line and lines and lines[-1] and lines[-1][0] != line[0]) + [line]
    return "\n".join(lines)


def main(wanted: list[str]) -> int:
    calls = BLOCK.findall(PAGE.read_text("utf-8"))
    stale = [call for call in wanted if call not in calls]
    for call in [call for call in calls if not wanted or call in wanted]:
        print(call, file=sys.stderr)
        name, *arguments = call.split()
        command = [sys.executable, "-m", f"benchmarks.{name}", *map(os.path.expandvars, arguments)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, cwd=ROOT, check=False)
        if done.returncode:
            stale.append(call)
            continue
        page = PAGE.read_text("utf-8")
        old = next(one[0] for one in BLOCK.finditer(page) if one[1] == call)
        new = f"<!-- benchmark: {call} -->\n{as_markdown(done.stdout)}\n<!-- end -->"
        PAGE.write_text(page.replace(old, new), "utf-8")
    if stale:
        print("Not remade:", ", ".join(stale), file=sys.stderr)
    return bool(stale)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
