"""A run from the terminal that has to compile: it says so, and compiles on the other cores too."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from melograph.model.machine.compiling import OUTLOOK, expected_kernels
from melograph.model.machine.cores import thread_count
from melograph.running.workers import in_background, say_that_it_compiles


def expect(commands: Iterable[str], *, beside: bool) -> None:
    """`beside` says whether it may use other cores."""
    OUTLOOK.commands = tuple(commands)
    OUTLOOK.begin = partial(_begin, thread_count() - 1 if beside else 0)


def _begin(helpers: int) -> None:
    say_that_it_compiles()
    for _ in range(helpers):
        in_background(partial(_compile_from_the_last, expected_kernels()))


def _compile_from_the_last(kernels: list[tuple[str, str]]) -> None:
    """The run itself begins with the first."""
    with suppress(ImportError):  # see `kernel`
        from melograph.model.machine.locked_kernels import compile_ahead

        for name, arguments in reversed(kernels):
            compile_ahead(name, arguments)
