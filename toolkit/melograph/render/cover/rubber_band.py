"""Shifting and stretching by the Rubber Band program, a note at a time, with formants kept."""

from __future__ import annotations

import shutil
import subprocess

import numpy as np

from melograph.model.errors import MelographError, OptionError
from melograph.model.machine.cores import on_all_cores
from melograph.model.units import Floats
from melograph.render.cover.placing import FADE_S, RATE_HZ, Placement, Singing, add_faded

CONTEXT = round(0.12 * RATE_HZ)  # to each side, to be cut off again
SHORT = RATE_HZ // 50  # samples by which a result may miss its length


def check_installed() -> None:
    if not shutil.which("rubberband"):
        raise OptionError(
            "--shifter rubberband needs the rubberband program. Install it with `apt install "
            "rubberband-cli` or `brew install rubberband`, or from breakfastquay.com."
        )


def shift_rubber_band(singing: Singing, placed: list[Placement], length: int) -> Floats:
    cover, lap = np.zeros(length, dtype=np.float32), round(FADE_S * RATE_HZ / 2)
    for one, samples in zip(
        placed, on_all_cores(lambda one: _note(singing, one), placed), strict=True
    ):
        add_faded(
            cover, round(one.cover_s[0] * RATE_HZ) - lap, samples[CONTEXT - lap : lap - CONTEXT]
        )
    return cover


def _note(singing: Singing, one: Placement) -> Floats:
    import pyrubberband

    source, cover = (
        np.rint(times_s * RATE_HZ).astype(int) for times_s in (one.source_s, one.cover_s)
    )
    samples = singing.read(source[0] - CONTEXT, source[-1] + CONTEXT).astype(float)
    length, peak = int(cover[-1] - cover[0]) + 2 * CONTEXT, 2 * abs(samples).max() + 1e-9
    corners = [
        (int(source[n] - source[0]) + CONTEXT, int(cover[n] - cover[0]) + CONTEXT) for n in (1, 3)
    ]
    options = {"--pitch": f"{one.semitones:.4f}", "--formant": ""}
    try:  # it goes through a 16-bit file, so the peak is kept clear of the limit
        time_map = [*corners, (len(samples), length)]
        shifted = pyrubberband.timemap_stretch(samples / peak, RATE_HZ, time_map, dict(options))
        if abs(len(shifted) - length) > SHORT:  # a map that it did not keep to would move the note
            shifted = _plainly(singing, one, length, peak, options)
    except (subprocess.CalledProcessError, RuntimeError) as error:
        raise MelographError("the rubberband program failed. Leave out --shifter.") from error
    return peak * np.pad(shifted, (0, max(length - len(shifted), 0)))[:length]


def _plainly(
    singing: Singing, one: Placement, length: int, peak: float, options: dict[str, str]
) -> Floats:
    """At one speed throughout, with the note's start and end still in their places."""
    import pyrubberband

    speed = (one.source_s[3] - one.source_s[1]) / (one.cover_s[3] - one.cover_s[1])
    first = round(
        (one.source_s[1] - (one.cover_s[1] - one.cover_s[0]) * speed) * RATE_HZ - CONTEXT * speed
    )
    samples = singing.read(first, first + round(length * speed)).astype(float)
    return pyrubberband.time_stretch(samples / peak, RATE_HZ, speed + 1e-9, options)
