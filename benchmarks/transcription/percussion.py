"""Drum solos in recordings that the judge was not trained on.

python -m benchmarks.transcription.percussion
"""

from __future__ import annotations

import numpy as np

from benchmarks import data
from benchmarks.tables import print_rows
from benchmarks.training.melody.effects import unit_level
from melograph.hearing.background.percussion import percussion_solos
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

WITHOUT_SOLOS = {
    "field recordings": "world-singing/*.ogg",
    "mixes (MIREX05)": "accompanied/mirex05/*.ogg",
    "short clips of instruments, singing and speech": "other-sounds/[cpsv]*.ogg",
}


def _alone(samples: Floats) -> Floats:
    """For every tenth of a second."""
    alone = np.zeros(len(samples) * 10 // RATE_HZ)
    for start_s, end_s in percussion_solos(Sound.of(samples)):
        alone[round(start_s * 10) : round(end_s * 10)] = 1
    return alone


def main() -> None:
    concert = unit_level(data.samples(data.files("carnatic/audio/sri-raghuvara.mp3")[0]))
    rows = []
    for name in ("mridangam", "bendir"):
        drum = unit_level(data.samples(data.files(f"other-sounds/{name}.ogg")[0]))
        parts = concert[: 61 * RATE_HZ], np.resize(drum, 60 * RATE_HZ), concert[61 * RATE_HZ :]
        alone = _alone(np.concatenate(parts))
        truth = (np.arange(len(alone)) >= 610) & (np.arange(len(alone)) < 1210)
        label = f"a concert with a {name} clip looped for 60 s"
        rows.append([label, f"{np.mean(alone != truth):.1%}"])
    for name, pattern in WITHOUT_SOLOS.items():
        alone = np.concatenate([_alone(data.samples(path)) for path in data.files(pattern)])
        rows.append([f"{name}, taken to have no drum solo", f"{alone.mean():.1%}"])
    print_rows(["Music", "time judged wrongly"], rows)


if __name__ == "__main__":
    main()
