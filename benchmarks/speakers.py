"""Real speech from Debian's packages, and which speakers may teach.

Unpack the packages that docs/models.md names into one folder (`dpkg-deb -x`), and set
MELOGRAPH_SPEECH to it. If they are installed, nothing need be set.
"""

from __future__ import annotations

import os
from pathlib import Path

import av
import numpy as np
import soundfile
import soxr

from benchmarks import data
from melograph.model.units import RATE_HZ, Floats

SHARE = Path(os.environ.get("MELOGRAPH_SPEECH", "/")) / "usr" / "share"
NOT_SPOKEN = ("beep", "tone", "monkeys")
# Each voice's files, and how many seconds of them are taken. None is under the GPL or the LGPL.
TEACHING = {
    "en": ("asterisk/sounds/en_US_f_Allison/*.g722", 160),
    "es": ("asterisk/sounds/es_MX_f_Allison/*.g722", 120),
    "fr": ("asterisk/sounds/fr_CA_f_June/*.g722", 240),
    "it": ("asterisk/sounds/it_IT_m_Carlo/*.g722", 400),
    "ru": ("asterisk/sounds/ru_RU_f_IvrvoiceRU/*.g722", 240),
    "it-2": ("asterisk/sounds/it_IT_f_Menardi/*.wav", 240),
    "ru-2": ("festival/voices/russian/*/wav/*.wav", 400),
    "reader": ("pocketsphinx/test/data/librivox/*.wav", 30),
    "cards": ("pocketsphinx/test/data/cards/*.wav", 30),
}
# Under the LGPL. The rules were set with these in view.
GUIDING = (
    "codec2/raw/speech_orig_16k.wav",
    "codec2/wav/vk5qi.wav",
    "codec2/wav/ve9qrp.wav",
    "codec2/raw/hts.raw",
    "codec2/raw/cq_ref.raw",
    "codec2/raw/kristoff.raw",
)
_GAME = "games/fillets-ng/sound/*"
# Under the GPL. These only judge: actors' lines, and prompts and names that are read out.
HELD_OUT = (
    *(f"{_GAME}/{language}/*-{actor}-*.ogg" for language in ("cs", "nl") for actor in "mv"),
    f"{_GAME}/cs/*-[!mvx0-9]*-*.ogg",
    "asterisk/sounds/es/*.gsm",
    "asterisk/sounds/fr/*.gsm",
    *(
        f"tuxpaint/**/*_desc_{language}.ogg"
        for language in ("be", "bg", "ca", "da", "el", "es", "fr", "ro", "ru")
    ),
)
JUDGED_S = 15


def spoken(path: Path) -> Floats:
    if path.suffix == ".raw":
        return soxr.resample(np.fromfile(path, "<i2").astype(np.float32) / 2**15, 8000, RATE_HZ)
    if path.suffix not in (".g722", ".gsm"):
        return data.samples(path)
    with av.open(str(path), format=path.suffix[1:]) as file:
        frames = list(file.decode(audio=0))
    whole = np.concatenate([frame.to_ndarray()[0] for frame in frames]).astype(np.float32)
    return soxr.resample(whole / 2**15, frames[0].rate, RATE_HZ)


def _found(pattern: str) -> list[Path]:
    paths = [path for path in sorted(SHARE.glob(pattern)) if path.stat().st_size > 2500]
    if not paths:
        raise SystemExit(f"No {pattern} under {SHARE}. See benchmarks/speakers.py.")
    return [path for path in paths if not any(word in path.name for word in NOT_SPOKEN)]


def _voice(pattern: str, length_s: float) -> Floats:
    """Its sayings at one level, end to end, without the silence around each."""
    paths, sayings = _found(pattern), []
    for number in np.random.default_rng(0).permutation(len(paths)):
        try:
            saying = spoken(paths[number])[: 12 * RATE_HZ]
        except soundfile.LibsndfileError:
            continue
        loud = np.flatnonzero(abs(saying) > 0.04 * abs(saying).max(initial=0))
        if len(loud):
            saying = saying[max(loud[0] - 800, 0) : loud[-1] + 2400]
            sayings.append(saying / saying.std())
        if sum(map(len, sayings)) > length_s * RATE_HZ:
            break
    return np.concatenate(sayings)


def teaching_voices() -> list[Floats]:
    readers = [spoken(path) for path in data.files("other-sounds/speech*")]
    return [_voice(*files) for files in TEACHING.values()] + [said / said.std() for said in readers]


def guiding_voices() -> list[Floats]:
    """Readers, and radio amateurs talking freely."""
    return [spoken(_found(pattern)[0])[: JUDGED_S * RATE_HZ] for pattern in GUIDING]


def held_out_voices() -> list[Floats]:
    return [_voice(pattern, JUDGED_S)[: JUDGED_S * RATE_HZ] for pattern in HELD_OUT]
