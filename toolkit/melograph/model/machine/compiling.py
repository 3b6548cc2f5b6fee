"""What a run knows of the kernels that it may have to compile. It loads no compiler itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# A line for each kernel that a first run usually compiles: its command, name and arguments.
# Made by `python -m benchmarks.waiting.kernels`. A stale line costs time, and changes no result.
USUAL = Path(__file__).with_name("kernels.txt")


@dataclass
class Outlook:
    commands: tuple[str, ...] = ()  # whose kernels will be needed
    begin: Callable[[], None] | None = None  # called once, before the first is compiled
    told: bool = False  # the user, that it compiles


OUTLOOK = Outlook()  # of this process


def expected_kernels() -> list[tuple[str, str]]:
    """Names and arguments, in the order of their first use."""
    rows = (line.split(" ", 2) for line in USUAL.read_text("ascii").splitlines())
    every = "demo" in OUTLOOK.commands
    return [(name, types) for command, name, types in rows if every or command in OUTLOOK.commands]
