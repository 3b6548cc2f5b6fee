"""A folder of solo singing, as whole processes: python -m benchmarks.transcription.solo_corpus"""

from __future__ import annotations

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile

from benchmarks import data
from benchmarks.running import measured_run
from benchmarks.tables import print_rows

PEERS = {"Basic Pitch": "basic_pitch_notes", "swift-f0's notes": "swift_notes"}


def peer_seconds(function: str, clips: list[Path], processes: int) -> float:
    program = f"import sys; from benchmarks import peers; [*map(peers.{function}, sys.argv[1:])]"
    began = time.perf_counter()
    running = [
        subprocess.Popen([sys.executable, "-c", program, *clips[one::processes]], cwd=data.ROOT)
        for one in range(processes)
    ]
    if any(process.wait() for process in running):
        raise SystemExit(f"{function} failed.")
    return time.perf_counter() - began


def main() -> None:
    clips, times_s = data.files("solo-singing/ssvd/test/*.ogg"), {}
    for name, function in PEERS.items():
        times_s[name] = min(peer_seconds(function, clips, processes) for processes in (1, 2))
    with TemporaryDirectory() as folder:
        measured_run("transcribe", clips[0], "-o", folder)  # compiles
        times_s["Melograph"] = measured_run("transcribe", *clips, "-o", folder)[0]
    length_s = sum(soundfile.info(path).duration for path in clips)
    rows = [
        [name, own, length_s / own, times_s["Basic Pitch"] / own] for name, own in times_s.items()
    ]
    print_rows(["System", "seconds", "times real time", "times Basic Pitch"], rows)


if __name__ == "__main__":
    main()
