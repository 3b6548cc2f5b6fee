"""One melody from the lines of a voice and an instrument: who is followed, and when."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d

from melograph.hearing.pitch.melody import NO_VOICE, InstrumentLine, VoiceLine
from melograph.hearing.pitch.melody_features import STEP
from melograph.model.lead import Lead, Stretch
from melograph.model.performance import Contour, resample_line
from melograph.model.sound import Sound, blocks
from melograph.model.units import HOP, HOP_S, Bools, Floats, Ints, midi_to_hz, runs

FRAME_S = STEP * HOP_S
CHOOSING = ("auto", "prominent")
VOICED = 0.5
SOUNDING = 0.05  # of the recording's loud level: 26 dB under it
SPARSE_SHARE = 0.3


@dataclass(frozen=True)
class Leading:
    song_share: float = 0.3  # of the tune: where so much is sung, `auto` follows the voice alone
    breath_s: float = 2.0  # a shorter pause does not end a stretch
    consonant_s: float = 0.5  # nor this a phrase
    sure: float = 0.7  # a probability, which the first and last phrases of a stretch must reach
    sure_s: float = 0.2  # for so long
    unseconded: float = 0.2  # the most that the lead network's doubt takes from that probability
    unseconded_song: float = 0.05  # the same, in a tune that is `all_sung`
    doubted: float = 0.45  # the lead network's probability of singing, on average
    firm: float = 0.93  # the melody network's, at which the doubt does not count
    all_sung: float = 0.65  # nor in a tune sung for this share; sarod and brass reach 0.5
    judged_s: float = 6.0  # the time over which both are averaged
    surer: float = 0.1  # by so much, the melody network overrules the lead network
    stray_s: float = 0.8
    stray_semitones: float = 10.0
    doubtful_scrap: float = 0.85  # less surely sung than this, it may stray only half as far


DEFAULT = Leading()


def follow_lead(
    voice: VoiceLine, instrument: InstrumentLine, sound: Sound, asked: str, rules: Leading = DEFAULT
) -> tuple[Contour, Lead]:
    """`asked` is `Settings.lead`."""
    instrument = _with_prominent(instrument, voice, asked == "prominent", rules)
    singing = _confidence(voice.voice, voice.certainty)
    playing = _confidence(instrument.played, instrument.certainty)
    voiced = voice.voice > VOICED
    throughout = voiced.sum() > rules.all_sung * np.sum(voice.melody > VOICED)
    throughout &= voice.share(instrument.sung) > NO_VOICE
    most_doubt = rules.unseconded_song if throughout else rules.unseconded
    proof = np.maximum((2 * voice.voice + instrument.sung) / 3, voice.voice - most_doubt)

    def parted(singing: Floats) -> tuple[Bools, Bools]:
        sung = _stretches(singing, proof, rules)
        return sung, _stretches(playing * ~sung, playing * ~sung, rules) & ~sung

    doubted = np.False_ if throughout else _voice_like(singing, instrument, rules)
    sung, played = parted(singing * ~doubted)
    follows = _choice(sung.sum(), played.sum(), rules) if asked in CHOOSING else asked
    if follows == "voice":  # in a song, what sounds like a voice is one
        if asked == "prominent":  # and so is a tune that only half sounds like one
            singing = _confidence(np.maximum(voice.voice, voice.melody), voice.certainty)
        sung, played = parted(singing)
    sung_s, played_s = float(sung.sum() * FRAME_S), float(played.sum() * FRAME_S)
    if follows == "voice":
        played = np.zeros_like(sung)
    elif follows == "instrument":
        sung, played = np.zeros_like(sung), _stretches(playing, playing, rules)
    midi = np.where(played, instrument.midi, voice.midi)
    confidence = np.where(played, playing, singing * sung)
    _drop_strays(midi, confidence, sung, proof < rules.doubtful_scrap, rules)
    _drop_strays(midi, confidence, played, np.zeros_like(played), rules)
    stretches = sorted(
        (
            Stretch(round(start_s, 2), round(end_s, 2), kind)
            for kind, own in (("sung", sung), ("played", played))
            for start_s, end_s in (sound.start_s + runs(own) * FRAME_S).tolist()
        ),
        key=lambda one: one.start_s,
    )
    lead = Lead(follows, round(sung_s, 2), round(played_s, 2), tuple(stretches))
    return _contour(midi, confidence, sound), lead


def played_contour(instrument: InstrumentLine, sound: Sound) -> Contour:
    """The instrument's line, wherever it is heard."""
    return _contour(instrument.midi, _confidence(instrument.played, instrument.certainty), sound)


def sung_contour(voice: VoiceLine, sound: Sound, rules: Leading = DEFAULT) -> Contour:
    """The line of singers who have no instrument to take turns with."""
    confidence = _confidence(np.maximum(voice.voice, voice.melody), voice.certainty)
    throughout = np.ones(len(confidence), dtype=bool)
    _drop_strays(voice.midi, confidence, throughout, ~throughout, rules)
    return _contour(voice.midi, confidence, sound)


def attacks(instrument: InstrumentLine, sound: Sound) -> Floats:
    """For each of a contour's frames, the probability that the instrument begins a note."""
    frames = np.arange(len(instrument.onset)) * STEP
    return np.interp(np.arange(sound.frame_count), frames, instrument.onset)


def led_frames(contour: Contour, lead: Lead, *kinds: str) -> Bools:
    """The frames in the stretches of these kinds, with a little to spare for a soft entry."""
    led, time_s = np.zeros(len(contour), dtype=bool), contour.time_s
    for one in lead.stretches:
        first, stop = np.searchsorted(time_s, (one.start_s - 0.1, one.end_s + 0.1))
        led[first:stop] |= one.kind in kinds
    return led


def only_led(contour: Contour, lead: Lead) -> Contour:
    """A line that was heard in another way, silent outside the lead's stretches."""
    return only_in(contour, led_frames(contour, lead, "sung", "played"))


def only_in(contour: Contour, frames: Bools) -> Contour:
    f0_hz = np.where(frames, contour.f0_hz, np.nan)
    return Contour(f0_hz, contour.salience * frames, contour.start_s)


def _contour(midi: Floats, confidence: Floats, sound: Sound) -> Contour:
    midi, confidence = resample_line(midi, confidence, np.arange(sound.frame_count) / STEP)
    f0_hz = np.where(confidence >= VOICED, midi_to_hz(midi), np.nan)
    return Contour(f0_hz.astype(np.float32), confidence.astype(np.float32), sound.start_s)


def _with_prominent(
    instrument: InstrumentLine, voice: VoiceLine, throughout: bool, rules: Leading
) -> InstrumentLine:
    """Take the melody network's line where it is the surer. That is the most prominent one, so
    among equal parts it is often not the top."""
    ours, other = instrument.played * instrument.certainty, voice.melody * voice.certainty
    surer = (uniform_filter1d(other - ours, 5) > rules.surer) & (voice.voice < VOICED)
    taken = throughout | (surer & (uniform_filter1d(instrument.chords, 150) < 0.5))
    return instrument._replace(
        midi=np.where(taken, voice.midi, instrument.midi),
        certainty=np.where(taken, voice.certainty, instrument.certainty),
        played=np.where(taken, voice.melody, instrument.played),
    )


def _choice(sung: int, played: int, rules: Leading) -> str:
    if not sung:
        return "instrument"
    return "voice" if sung >= rules.song_share * (sung + played) else "any"


def _voice_like(singing: Floats, instrument: InstrumentLine, rules: Leading) -> Bools:
    """Where the melody network hears a voice in what is more likely a sarod or a saxophone."""
    weight = (singing >= VOICED).astype(float)
    heard, voice, sung, played = (
        uniform_filter1d(weight * one, round(rules.judged_s / FRAME_S))
        for one in (1, singing, instrument.sung, instrument.played)
    )
    return (voice < rules.firm * heard) & (sung < rules.doubted * heard) & (played > VOICED * heard)


def _confidence(present: Floats, certainty: Floats) -> Floats:
    return uniform_filter1d(present, 3) * np.minimum(certainty / 0.25, 1)


def _stretches(confidence: Floats, proof: Floats, rules: Leading) -> Bools:
    """The frames from the first sure phrase to the last of each stretch that somebody leads."""
    voiced, sure = confidence >= VOICED, proof > rules.sure
    inside = np.zeros_like(voiced)
    for first, stop in _phrases(voiced, rules.breath_s):
        proved = [
            span + first
            for span in _phrases(voiced[first:stop], rules.consonant_s)
            if sure[slice(*span + first)].sum() * FRAME_S >= rules.sure_s
        ]
        if proved:
            inside[proved[0][0] : proved[-1][1]] = True
    return inside


def _phrases(voiced: Bools, pause_s: float) -> Ints:
    """Like `runs`, but running on through a shorter pause."""
    spans = runs(voiced)
    if not len(spans):
        return spans
    parted = (spans[1:, 0] - spans[:-1, 1]) * FRAME_S >= pause_s
    return np.c_[spans[np.r_[True, parted], 0], spans[np.r_[parted, True], 1]]


def _drop_strays(
    midi: Floats, confidence: Floats, own: Bools, doubtful: Bools, rules: Leading
) -> None:
    """A scrap far outside the range around it is a bass string or a shout from the audience."""
    voiced = (confidence >= VOICED) & own
    leaps = abs(np.diff(midi, prepend=midi[:1])) > rules.stray_semitones / 2
    edges = np.union1d(runs(voiced), np.flatnonzero(leaps))
    for first, stop in pairwise(edges):
        near = slice(max(first - 750, 0), stop + 750)
        if voiced[first] and (stop - first) * FRAME_S < rules.stray_s and voiced[near].sum() > 150:
            low, high = np.percentile(midi[near][voiced[near]], [15, 85])
            away = max(low - midi[first:stop].mean(), midi[first:stop].mean() - high)
            allowed = rules.stray_semitones / (2 if doubtful[first:stop].mean() > 0.5 else 1)
            confidence[first:stop] *= away < allowed


def sparse_warning(contour: Contour, lead: Lead | None, sound: Sound) -> tuple[str, ...]:
    """Said when a melody was found in only a small part of the time that anything sounds."""
    size = 10 * HOP
    levels = np.concatenate(
        [
            sound.read(first * size, stop * size).reshape(-1, size).std(axis=1)
            for first, stop in blocks(-(-sound.length // size), 600)
        ]
    )
    sounding_s = np.sum(levels > SOUNDING * np.percentile(levels, 95)) * 10 * HOP_S
    melody_s = np.isfinite(contour.f0_hz).sum() * HOP_S
    if melody_s >= SPARSE_SHARE * sounding_s:
        return ()
    way_out = "For every note, say --source polyphonic."
    if lead and lead.follows == "voice" and lead.played_s > melody_s / 2:
        way_out = f"An instrument leads for {lead.played_s:.0f} s; --lead any writes that too."
    elif lead and lead.follows == "instrument" and lead.sung_s > melody_s / 2:
        way_out = f"A voice leads for {lead.sung_s:.0f} s; --lead any writes that too."
    found = f"{melody_s:.0f} s of the {sounding_s:.0f} s in which there is sound"
    return (f"a melody was found in only {found}. {way_out}",)
