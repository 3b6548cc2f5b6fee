"""From sound to performed notes, in the way that suits what the recording holds."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from melograph.hearing.chords import polyphony
from melograph.hearing.chords.double_stops import double_stops, with_chords
from melograph.hearing.notes.finding import find_notes
from melograph.hearing.paper.hysteresis import hysteresis_notes, track_yin
from melograph.hearing.paper.melody_choice import choose_melody
from melograph.hearing.pitch.contour_tracking import track_contours
from melograph.hearing.pitch.lead import (
    attacks,
    follow_lead,
    led_frames,
    only_led,
    played_contour,
    sparse_warning,
)
from melograph.hearing.pitch.melody import VoiceLine, hear_instrument, hear_lines
from melograph.hearing.pitch.solo_pitch import track_solo
from melograph.hearing.pitch.source import Excerpts, choose_source, clear_share
from melograph.hearing.pitch.unison import chroma_of, in_one_octave
from melograph.model.heard import Melody
from melograph.model.machine.cores import on_all_cores
from melograph.model.performance import Contour, Notes
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.units import Floats

ONE_STRING_SHARE = 0.9  # a solo whose pitch is clearer than this is not searched for chords
AtRate = Callable[[int], AbstractContextManager[Sound]]  # opens the recording at a sample rate


def hear_recording(sound: Sound, settings: Settings, at_rate: AtRate, *, all_lines: bool) -> Melody:
    excerpts = Excerpts(sound)
    source: str = settings.source
    if source == "auto":
        source = choose_source(excerpts)
        if source != "solo" and settings.lead != "auto":  # whoever names a lead wants one line
            source = "accompanied"
        elif source == "unison" and settings.method == "paper":
            source = "polyphonic"
    if source == "solo":
        heard = _solo(sound, settings, excerpts, at_rate)
    elif source == "polyphonic":
        notes, top_line, chroma = _chords(settings, at_rate)
        heard = Melody(source, notes, top_line, chroma=chroma)
    elif settings.method == "paper":
        heard = _by_salience(sound, source, settings)
    elif source == "unison":
        heard = _unison(sound, settings)
    else:
        heard = _accompanied(sound, settings, all_lines)
    return heard if heard.voice is not None else replace(heard, voice=_voice(excerpts.voice))


def _voice(line: VoiceLine, step: int = 1) -> Floats:
    return np.c_[line.melody, line.voice][::step].astype(np.float16)


def _solo(sound: Sound, settings: Settings, excerpts: Excerpts, at_rate: AtRate) -> Melody:
    range_hz = settings.fmin_hz, settings.fmax_hz
    if settings.method == "paper":
        contour = track_yin(sound, *range_hz)
        return Melody("solo", hysteresis_notes(contour), contour)
    contour, lead = track_solo(sound, *range_hz), None
    if settings.lead != "auto":
        lead = follow_lead(*hear_lines(sound, *range_hz), sound, settings.lead)[1]
        contour = contour if settings.lead in ("any", "prominent") else only_led(contour, lead)
    notes, aims = find_notes(contour, sound)
    if not excerpts.sung and clear_share(contour) < ONE_STRING_SHARE:
        notes, aims = with_chords(notes, aims, double_stops(notes, _chords(settings, at_rate)[0]))
    return Melody("solo", notes, contour, lead=lead, aims=aims)


def _accompanied(sound: Sound, settings: Settings, all_lines: bool) -> Melody:
    tracks: list[Callable[..., Any]] = [hear_lines, *[track_contours] * all_lines]
    (voice, instrument), *contours = on_all_cores(
        lambda track: track(sound, settings.fmin_hz, settings.fmax_hz), tracks
    )
    contour, lead = follow_lead(voice, instrument, sound, settings.lead)
    played = np.where(led_frames(contour, lead, "played"), attacks(instrument, sound), np.nan)
    notes, aims = find_notes(contour, sound, accompanied=True, attacks=played)
    return Melody(
        "accompanied",
        notes,
        contour,
        contours[0] if all_lines else None,
        lead=lead,
        warnings=sparse_warning(contour, lead, sound),
        voice=_voice(voice, 5),
        aims=aims,
    )


def _by_salience(sound: Sound, source: str, settings: Settings) -> Melody:
    contours = track_contours(sound, settings.fmin_hz, settings.fmax_hz)
    contour = choose_melody(contours, sound)
    warnings = sparse_warning(contour, None, sound)
    return Melody(source, hysteresis_notes(contour), contour, contours, warnings=warnings)


def _unison(sound: Sound, settings: Settings) -> Melody:
    line = hear_instrument(sound, settings.fmin_hz, settings.fmax_hz)
    contour = played_contour(line, sound)
    played, aims = find_notes(contour, sound, accompanied=True, attacks=attacks(line, sound))
    notes, contour, moved = in_one_octave(played, contour)
    aims = aims._replace(midi=aims.midi + notes.midi - played.midi)
    warnings = sparse_warning(contour, None, sound)
    if moved:
        warnings += (
            f"the tune is given {abs(moved)} semitones {'above' if moved > 0 else 'below'} its "
            "loudest player, in a fiddle's octave. For that player's, say --source accompanied.",
        )
    chroma = chroma_of(sound)
    return Melody("unison", notes, contour, chroma=chroma, warnings=warnings, aims=aims)


def _chords(settings: Settings, at_rate: AtRate) -> tuple[Notes, Contour, Floats]:
    method = polyphony.PUBLISHED if settings.method == "paper" else polyphony.DEFAULT
    method = replace(method, shortest_s=settings.shortest_note_s or method.shortest_s)
    with at_rate(polyphony.RATE_HZ) as brighter:
        return polyphony.hear_chords(brighter, settings.fmin_hz, settings.fmax_hz, method)
