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
_GAME = "games/fillets-ng/sound/*"
# Each voice's files, and how many seconds of them are taken.
TEACHING = {
    "en": ("asterisk/sounds/en_US_f_Allison/*.g722", 120),
    "fr": ("asterisk/sounds/fr_CA_f_June/*.g722", 120),
    "it": ("asterisk/sounds/it_IT_m_Carlo/*.g722", 240),
    "ru": ("asterisk/sounds/ru_RU_f_IvrvoiceRU/*.g722", 120),
    "it-2": ("asterisk/sounds/it_IT_f_Menardi/*.wav", 120),
    "es-2": ("asterisk/sounds/es/*.gsm", 120),
    "fr-2": ("asterisk/sounds/fr/*.gsm", 120),
    "cs-high": (f"{_GAME}/cs/*-m-*.ogg", 180),
    "cs-low": (f"{_GAME}/cs/*-v-*.ogg", 300),
    "cs-others": (f"{_GAME}/cs/*-[!mvx0-9]*-*.ogg", 300),
    "nl-high": (f"{_GAME}/nl/*-m-*.ogg", 180),
    "nl-low": (f"{_GAME}/nl/*-v-*.ogg", 300),
    **{
        f"stamps-{language}": (f"tuxpaint/**/*_desc_{language}.ogg", 70)
        for language in ("be", "bg", "ca", "da", "el", "es", "fr", "ro", "ru")
    },
}
JUDGING = (
    "codec2/raw/speech_orig_16k.wav",
    "codec2/wav/vk5qi.wav",
    "codec2/wav/ve9qrp.wav",
    "codec2/raw/hts.raw",
    "codec2/raw/cq_ref.raw",
    "codec2/raw/kristoff.raw",
    "pocketsphinx/test/data/librivox/*0870.wav",
    "pocketsphinx/test/data/cards/005.wav",
)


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


def teaching_voice(name: str) -> Floats:
    """Its sayings at one level, end to end, without the silence around each."""
    pattern, length_s = TEACHING[name]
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


def judging_voices() -> dict[str, Floats]:
    """Speakers who taught nothing: readers, and radio amateurs talking freely."""
    paths = data.files("other-sounds/speech*") + [_found(pattern)[0] for pattern in JUDGING]
    return {path.stem: spoken(path)[: 15 * RATE_HZ] for path in paths}
