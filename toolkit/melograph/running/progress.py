"""What goes to standard error while a command works."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from melograph.notation.text import printable

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """With the time remaining. In a log, a line every half minute stands for the bar."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, TaskID
    from rich.progress import Progress as Bars

    console, tasks, told_s = (
        Console(stderr=True),
        dict[str, tuple[TaskID, float]](),
        time.monotonic(),
    )
    bars = Bars(
        *Bars.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=600,
    )

    def progress(what: str, done: int, total: int) -> None:
        nonlocal told_s
        now_s = time.monotonic()
        if what not in tasks:
            tasks[what] = bars.add_task(what, total=total), now_s
        bars.update(tasks[what][0], completed=done)
        if not console.is_terminal and 0 < done < total and now_s - told_s > 30:
            told_s, left_s = now_s, (now_s - tasks[what][1]) * (total - done) / done
            tell(f"{what}: {done} of {total}, about {left_s / 60:.1f} min to go.")

    with bars:
        yield progress
