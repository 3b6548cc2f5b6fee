"""Remake the tables of docs/figures.md.

A block of that page names its benchmark and arguments. One that prints several tables is named
by as many blocks. Benchmarks marked "untimed" run side by side, on one thread each; the others
then run alone. The page is written after each, so a stopped run loses only what was under way.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import ROOT, SCRATCH
from melograph.model.machine.cores import core_count
from melograph.model.machine.files import atomic

PAGE = ROOT / "docs" / "figures.md"
BLOCK = re.compile(r"(?s)(<!-- (untimed )?benchmark: ([^\n]+?) -->\n).*?(<!-- end -->)")
TABLE = re.compile(r"(?m)(?:^\|.*\n?)+")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "NUMBA")}
ONE_THREAD["MELOGRAPH_THREADS"] = "1"
STOPS = signal.SIGINT, signal.SIGTERM
LONGEST = "sets.quality"  # it starts first, so that no core waits for it at the end


class Outcome(NamedTuple):
    printed: str
    seconds: float
    fault: str  # empty if all went well


def calls_of(page: str) -> dict[str, bool]:
    """Each benchmark with its arguments, and whether it is timed."""
    blocks = list(BLOCK.finditer(page))
    timed = {one[3] for one in blocks if not one[2]}
    return {one[3]: one[3] in timed for one in blocks}


def with_tables(page: str, call: str, printed: str) -> str:
    """The page, with a table of `printed` in each block of `call`."""
    tables = TABLE.findall(printed)
    count = sum(one[3] == call for one in BLOCK.finditer(page))
    if len(tables) != count:
        raise ValueError(f"it printed {len(tables)} tables for {count} blocks")
    return BLOCK.sub(
        lambda one: f"{one[1]}{tables.pop(0).rstrip()}\n{one[4]}" if one[3] == call else one[0],
        page,
    )


def run(call: str, timed: bool, limit_s: float, running: set[int]) -> Outcome:
    """`running` holds the process groups that are under way."""
    name, *arguments = map(os.path.expandvars, call.split())
    if unset := [one for one in arguments if one.startswith("$")]:
        return Outcome("", 0, f"{unset[0]} is not set")
    began, fault = time.perf_counter(), ""
    with subprocess.Popen(
        [sys.executable, "-m", f"benchmarks.{name}", *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        cwd=ROOT,
        env=os.environ | ({} if timed else ONE_THREAD),
        process_group=0,
    ) as process:
        running.add(process.pid)
        try:
            printed = process.communicate(timeout=limit_s)[0]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            printed, fault = "", "it ran out of time"
        running.discard(process.pid)
    if process.returncode and not fault:
        fault = f"it ended with status {process.returncode}"
    return Outcome(printed, time.perf_counter() - began, fault)


def kept(page: Path, call: str, outcome: Outcome) -> bool:
    """Write its tables into the page, and say how it went."""
    fault = outcome.fault
    if not fault:
        try:
            text = with_tables(page.read_text("utf-8"), call, outcome.printed)
        except ValueError as error:
            fault = str(error)
        else:
            with atomic(page) as partial:
                partial.write_text(text, "utf-8")
    print(f"{outcome.seconds:5.0f} s  {call}" + f": NOT REMADE, {fault}" * bool(fault), flush=True)
    if unplaced := (outcome.printed if fault else TABLE.sub("", outcome.printed)).strip():
        print(unplaced, flush=True)
    return not fault


def remake(page: Path, calls: dict[str, bool], limit_s: float) -> list[str]:
    """Returns those that were not remade. The untimed go first, and so compile the kernels."""
    left, running = sorted(calls, key=lambda call: call != LONGEST), set[int]()
    for timed, workers in ((False, core_count()), (True, 1)):
        with ThreadPoolExecutor(workers) as pool:
            own = [call for call in left if calls[call] == timed]
            jobs = {pool.submit(run, call, timed, limit_s, running): call for call in own}
            try:
                for job in as_completed(jobs):
                    if kept(page, jobs[job], job.result()):
                        left.remove(jobs[job])
            except KeyboardInterrupt:
                pool.shutdown(wait=False, cancel_futures=True)
                for group in list(running):
                    os.killpg(group, signal.SIGKILL)
                break
    return left


def _stop(*_: object) -> None:
    """Only once, or a second signal could leave a benchmark running."""
    for one in STOPS:
        signal.signal(one, signal.SIG_IGN)
    raise KeyboardInterrupt


def main() -> int:
    calls = calls_of(PAGE.read_text("utf-8"))
    parser = argparse.ArgumentParser("python -m benchmarks.figures", description=__doc__)
    parser.add_argument("names", nargs="*", help='such as "sets.quality speed"; by default, all')
    parser.add_argument("--only", choices=("timed", "untimed"))
    parser.add_argument("--limit", type=float, default=30, help="minutes for any one benchmark")
    parser.add_argument("--list", action="store_true", help="name the benchmarks, and run none")
    given = parser.parse_args()
    if unknown := [name for name in given.names if name not in calls]:
        parser.error(f"no block is named {shlex.join(unknown)}; see --list")
    chosen = {
        call: calls[call]
        for call in given.names or calls
        if given.only in (None, "timed" if calls[call] else "untimed")
    }
    if given.list:
        for call, timed in chosen.items():
            print(f"{'timed' if timed else 'untimed':8} {call}")
        return 0
    SCRATCH.mkdir(parents=True, exist_ok=True)
    for one in STOPS:
        signal.signal(one, _stop)
    began = time.perf_counter()
    left = remake(PAGE, chosen, 60 * given.limit)
    print(f"{time.perf_counter() - began:5.0f} s  in all")
    if left:
        print(f"These keep their old figures: {parser.prog} {shlex.join(left)}", file=sys.stderr)
    return bool(left)


if __name__ == "__main__":
    sys.exit(main())
