"""Whole commands beside the release.

python -m benchmarks.waiting.commands [first] [later] [mine] [report]

MELOGRAPH_RELEASE names a checkout of the release, or a git revision. Both versions are copied as
pip would install them: with Python's bytecode, and without compiled kernels.
"""

from __future__ import annotations

import compileall
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp

from benchmarks import data
from benchmarks.tables import print_rows
from melograph.commands.report.request import ANALYSES

RELEASE = "07055f2"
BORROWED = Path("melograph/weights/basic_pitch")  # by the build, so not in git
SONG = data.DATA / "solo-singing/vocadito/vocadito_1.flac"
PATTERN = "D4/8 E4 F4 G4/4 F4 E4"
SWIFT = (
    "import sys; from swift_f0 import SwiftF0, segment_notes; "
    "segment_notes(SwiftF0().detect_file(sys.argv[1]))"
)


def _timed(*command: object, **variables: str) -> float:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *map(str, command)], env=os.environ | variables, capture_output=True
    )
    if done.returncode:
        raise SystemExit(done.stderr.decode())
    return time.perf_counter() - began


@dataclass
class Install:
    folder: Path

    @classmethod
    def of(cls, source: str | Path, folder: Path) -> Install:
        if Path(source, "toolkit").is_dir():
            unbuilt = shutil.ignore_patterns("__pycache__")
            shutil.copytree(Path(source, "toolkit"), folder, ignore=unbuilt)
        else:
            packed = folder.with_suffix(".tar")
            archive = ["git", "archive", "-o", str(packed), f"{source}:toolkit"]
            subprocess.run(archive, cwd=data.ROOT, check=True)
            shutil.unpack_archive(packed, folder, filter="data")
            shutil.copytree(data.ROOT / "toolkit" / BORROWED, folder / BORROWED)
        compileall.compile_dir(folder, quiet=1)
        return cls(folder)

    def first(self, *calls: tuple[object, ...]) -> list[float]:
        shutil.rmtree(self.folder / "kernels", ignore_errors=True)
        return [self.seconds(*call) for call in calls]

    def seconds(self, *call: object) -> float:
        options = "--no-cache", "-o", mkdtemp(dir=self.folder.parent)
        places = {"PYTHONPATH": str(self.folder), "NUMBA_CACHE_DIR": str(self.folder / "kernels")}
        return _timed("-P", "-m", "melograph", *call, *options, **places)


def _waits(both: list[Install], wanted: list[str]) -> dict[str, list[float]]:
    """The two take turns, so that a change in the machine's speed falls on both."""
    waits = {}
    if "first" in wanted:
        firsts = [one.first(("transcribe", SONG), ("search", PATTERN, SONG)) for one in both]
        waits["First `transcribe` of a 33 s song"] = [own[0] for own in firsts]
        waits["First `search` of it"] = [own[1] for own in firsts]
        waits["These two together"] = [sum(own) for own in firsts]
    waits["First `demo`"] = [one.first(("demo",))[0] for one in both]  # compiles for the rest
    if "later" in wanted:
        turns = [[one.seconds("transcribe", SONG) for one in both] for _ in range(5)]
        waits["A later `transcribe` of the song"] = list(map(median, zip(*turns, strict=True)))
    if "mine" in wanted:
        hours = data.DATA / "carnatic/23-hours"
        waits["`mine` on 23 hours"] = [one.seconds("mine", hours) for one in both]
    return waits


def _beside_their_peers(ours: Install) -> list[list[object]]:
    songs, every = data.DATA / "world-singing", ",".join(ANALYSES)
    report = "--analyses", every, "--pattern", PATTERN
    ours.seconds("report", *sorted(songs.glob("*.ogg"))[:3], *report)  # compiles what is left
    transcribed = ours.seconds("transcribe", songs)
    pairs = {
        ("`report` with all analyses", "`transcribe`"): (
            ours.seconds("report", songs, *report),
            transcribed,
        ),
        ("`report` with its usual analyses", "`transcribe`"): (
            ours.seconds("report", songs),
            transcribed,
        ),
        ("A later `transcribe` of the song", "swift-f0's notes"): (
            median(ours.seconds("transcribe", SONG) for _ in range(3)),
            median(_timed("-c", SWIFT, SONG) for _ in range(3)),
        ),
    }
    return [[name, own, peer, its, own / its] for (name, peer), (own, its) in pairs.items()]


def main(wanted: list[str]) -> None:
    with TemporaryDirectory() as scratch:
        ours = Install.of(data.ROOT, Path(scratch, "ours"))
        release = Install.of(os.environ.get("MELOGRAPH_RELEASE", RELEASE), Path(scratch, "release"))
        waits = _waits([release, ours], wanted)
        rows = [[name, then, now, then / now] for name, (then, now) in waits.items()]
        print_rows(["Command", "the release, s", "now, s", "times as fast"], rows)
        if "report" in wanted:
            header = ["Command", "seconds", "beside", "its seconds", "times as long"]
            print_rows(header, _beside_their_peers(ours))


if __name__ == "__main__":
    main(sys.argv[1:] or ["first", "later", "mine", "report"])
