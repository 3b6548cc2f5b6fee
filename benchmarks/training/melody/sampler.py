"""FluidSynth with its font kept loaded, which is most of the time that a short piece takes."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
import soxr
from pretty_midi import Instrument

from melograph.model.units import RATE_HZ, Floats

OWN_RATE_HZ = 22050
DRUMS, ALL_SOUND_OFF = 9, 120


@cache
def _synthesiser(font: str) -> tuple[Any, int]:
    import fluidsynth

    effects = {"synth.reverb.active": 0, "synth.chorus.active": 0}
    synthesiser = fluidsynth.Synth(gain=0.5, samplerate=OWN_RATE_HZ, **effects)
    return synthesiser, synthesiser.sfload(font)


def play(parts: list[Instrument], length_s: float, font: str) -> Floats:
    """Up to nine parts, and drums."""
    synth, loaded = _synthesiser(font)
    synth.cc(DRUMS, ALL_SOUND_OFF, 0)
    for channel in range(DRUMS):
        synth.cc(channel, ALL_SOUND_OFF, 0)
        synth.pitch_bend(channel, 0)
    events = []
    for number, part in enumerate(parts):
        channel = DRUMS if part.is_drum else number
        synth.program_select(channel, loaded, 128 * part.is_drum, part.program)
        events += [(one.time, 1, synth.pitch_bend, channel, one.pitch) for one in part.pitch_bends]
        for note in part.notes:
            events.append((note.start, 2, synth.noteon, channel, note.pitch, note.velocity))
            events.append((note.end, 0, synth.noteoff, channel, note.pitch))
    events = sorted((one for one in events if one[0] < length_s), key=lambda one: one[:2])
    pieces, done = [], 0
    for time_s, _, send, *message in [*events, (length_s + 0.01, 0, int)]:
        if (count := int(time_s * OWN_RATE_HZ) - done) > 0:
            pieces.append(synth.get_samples(count))
            done += count
        send(*message)
    mono = np.concatenate(pieces).reshape(-1, 2).astype(np.float32) @ np.float32([1, 1]) / 65536
    return soxr.resample(mono, OWN_RATE_HZ, RATE_HZ)[: round(length_s * RATE_HZ)]
