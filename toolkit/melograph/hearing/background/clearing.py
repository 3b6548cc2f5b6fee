"""A recording cleared of what is not its music, before anything else listens to it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

import numpy as np

from melograph.hearing.background.hum import hum_hz, without_hum
from melograph.hearing.background.speech import hear_speech, spoken_spans, without_speech
from melograph.hearing.background.spooling import spooled
from melograph.hearing.background.steady_drone import drone_hz, without_drone
from melograph.hearing.background.steady_lines import steady_lines
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.units import Floats


@dataclass(frozen=True)
class Cleared:
    """Where there was nothing to take out, each sound is the `recorded` one itself."""

    recorded: Sound
    music: Sound  # without hum and speech
    tune: Sound  # without a steady drone too
    spoken_s: Floats = field(default_factory=lambda: np.zeros((0, 2)))  # starts and ends
    drone_hz: Floats = field(default_factory=lambda: np.zeros(0))
    warnings: tuple[str, ...] = ()


@contextmanager
def cleared(recorded: Sound, settings: Settings) -> Iterator[Cleared]:
    if settings.method == "paper":
        yield Cleared(recorded, recorded, recorded)
        return
    with ExitStack() as opened:
        music, spans, warnings = recorded, steady_lines(recorded), []
        if mains_hz := [f0_hz for f0_hz in map(hum_hz, spans) if f0_hz]:
            music = opened.enter_context(spooled(music, without_hum(music, spans)))
            warnings.append(f"a mains hum of {round(mains_hz[0], -1):.0f} Hz is left out.")
        spoken_s = np.zeros((0, 2)) if settings.keep_speech else spoken_spans(hear_speech(music))
        if len(spoken_s):
            music = opened.enter_context(spooled(music, without_speech(music, spoken_s)))
            spoken_s = (music.start_s + np.minimum(spoken_s, music.duration_s)).round(2)
            warnings.append(_speech_warning(spoken_s))
        if settings.source == "polyphonic":  # whoever asks for every note wants the drone too
            spans = []
        elif music is not recorded:
            spans = steady_lines(music)
        tune, drones_hz = music, [drone_hz(music, lines) for lines in spans]
        if any(drones_hz):
            tune = opened.enter_context(spooled(music, without_drone(music, spans, drones_hz)))
            named = " and ".join(f"{f0_hz:.0f}" for f0_hz in _distinct(drones_hz))
            warnings.append(f"a steady drone on {named} Hz is left out.")
        yield Cleared(recorded, music, tune, spoken_s, _distinct(drones_hz), tuple(warnings))


def _speech_warning(spoken_s: Floats) -> str:
    (start_s, end_s), length_s = spoken_s[0], np.diff(spoken_s).sum()
    where = f"from {start_s:.1f} to {end_s:.1f} s"
    if len(spoken_s) > 1:
        where = f"in {len(spoken_s)} places, {length_s:.0f} s in all,"
    return f"speech {where} is left out. To write it, say --keep-speech."


def _distinct(drones_hz: list[list[float]]) -> Floats:
    """The pitches of the whole recording's drones, each only once."""
    found: list[float] = []
    for f0_hz in (f0_hz for pipes_hz in drones_hz for f0_hz in pipes_hz):
        if all(abs(12 * np.log2(f0_hz / known_hz)) > 0.5 for known_hz in found):
            found.append(round(f0_hz, 2))
    return np.sort(found)
