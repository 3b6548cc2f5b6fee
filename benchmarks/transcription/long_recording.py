"""Time and peak memory against length.

python -m benchmarks.transcription.long_recording [SOURCE...]
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path

import soundfile

from benchmarks import data
from benchmarks.tables import print_rows

RATE_HZ = 22050
MINUTES = (18, 180)
MUSIC = {
    "solo": "solo-singing/ssvd/train/*.ogg",
    "accompanied": "accompanied/mirex05/*.ogg",
    "polyphonic": "irish/vancouver/*.ogg",
}


def looped(source: str, minutes: int) -> Path:
    path = data.SCRATCH / "long.wav"
    path.parent.mkdir(parents=True, exist_ok=True)
    clips = [data.samples(clip, RATE_HZ)[: 30 * RATE_HZ] for clip in data.files(MUSIC[source])[:9]]
    with soundfile.SoundFile(path, "w", RATE_HZ, 1) as file:
        while file.frames < minutes * 60 * RATE_HZ:
            for clip in clips:
                file.write(clip[: minutes * 60 * RATE_HZ - file.frames])
    return path


def main(sources: list[str]) -> None:
    rows = []
    for source in sources:
        for minutes in MINUTES:
            path = looped(source, minutes)
            options = ["--source", source, "-o", data.SCRATCH / "long"]
            started = time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "melograph",
                "transcribe",
                path,
                "--no-cache",
                *options,
            ]
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            elapsed_s = time.perf_counter() - started
            path.unlink()
            if status:
                raise SystemExit(f"{source} failed")
            rows.append([source, minutes, round(elapsed_s), usage.ru_maxrss >> 10])
    print_rows(["Source", "minutes", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    main(sys.argv[1:] or list(MUSIC))
