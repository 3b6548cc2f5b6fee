"""The one thing that every input becomes and every analysis reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from melograph.model.edits import UNEDITED, Edits, Span
from melograph.model.key import Key
from melograph.model.lead import Lead
from melograph.model.performance import Contour, Notes
from melograph.model.rhythm import FREE, Rhythm
from melograph.model.sheet import Sheet
from melograph.model.spelling import Spelling
from melograph.model.supplied import Supplied
from melograph.model.tonic import Tonic
from melograph.model.units import Floats

if TYPE_CHECKING:
    from music21.stream import Score

CHROMA_HOP_S = 0.02
CLASS_BINS = 36
# What a correction may change.
READING = ("notes", "contour", "rhythm", "tuning_cents", "_key", "_sheet", "_spelling", "_tonic")


class Section(NamedTuple):
    """A stretch in one metre, tempo and key. In free rhythm, `tempo_bpm` is None."""

    start_s: float
    end_s: float
    meter: str
    tempo_bpm: float | None
    key: str


class Beat(NamedTuple):
    time_s: float
    bar: int
    beat: int  # from 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Transcription:
    """A performance and its notation. Get one from `melograph.load`.

    Times are seconds from the start of the input.
    """

    title: str
    notes: Notes
    contour: Contour
    rhythm: Rhythm
    tuning_cents: float  # the performer's reference, from A4 = 440 Hz
    source: str  # solo, accompanied, unison, polyphonic, pitch track, notes or score
    method: str = "default"
    tune: int | None = None  # its number, in a file of several
    warnings: tuple[str, ...] = ()
    lead: Lead | None = None  # whom the melody follows, in an accompanied recording
    contours: tuple[Contour, ...] = ()  # every candidate line in an accompanied recording
    chroma: Floats | None = None  # frames of 20 ms by 12 pitch classes, if unison or polyphonic
    percussion: tuple[tuple[float, float], ...] = ()  # where drums play alone
    _pitch_histogram: Floats | None = None  # of all that sounds in a recording, drone included
    _lasting_partials: Floats | None = None  # of a recording: rows of Hz and prominence in dB
    _pitch_classes: Floats | None = None  # of a recording: frames of 20 ms by `CLASS_BINS`
    _attacks: Floats | None = None  # the force of each of those frames' onset
    _voice: Floats | None = None  # in excerpts: the probabilities of a melody and of a voice
    _key: Key
    _sheet: Sheet | None = None  # where somebody has written the music down
    _corrected: Contour | None = None
    _spelling: Spelling | None = None  # without it, each note is rounded against the one tuning
    _detail: str = "usual"  # how much of what was heard the score shows
    _tonic: Tonic | None = None  # the centre of its key, as performed
    _edits: Edits[Transcription] = UNEDITED

    @property
    def _reference_cents(self) -> Floats:
        """The performer's tuning at each note."""
        fixed = np.full(len(self.notes), self.tuning_cents)
        return self._spelling.reference_cents if self._spelling else fixed

    @property
    def _confidence(self) -> Floats:
        return self._spelling.confidence if self._spelling else np.ones(len(self.notes))

    @property
    def _plain(self) -> bool:
        """The automatic score had no scoops, rolls or fermatas, and an edit is to add none."""
        return self._edits.automatic is not None and self._edits.automatic._spelling is None

    @property
    def corrected_contour(self) -> Contour:
        """The line that analyses read: `contour`, moved or silenced at corrected notes."""
        return self.contour if self._corrected is None else self._corrected

    @property
    def corrected(self) -> bool:
        """Whether somebody has changed its notes, contour, beats or key."""
        return self._edits.automatic is not None or self._corrected is not None

    @property
    def automatic(self) -> Transcription | None:
        """As it was before any correction; None if there has been none."""
        if (first := self._edits.automatic) is None:
            return None
        reading = {name: getattr(first, name) for name in (*READING, "_corrected")}
        return replace(self, **reading, _edits=UNEDITED)

    @property
    def lyrics(self) -> list[str]:
        """The syllable under each of `notes`, or "". It ends in a hyphen if its word goes on."""
        return LYRICS(self)

    @property
    def spans(self) -> list[Span]:
        """The stretches that were labelled in the editor."""
        return [one for one in self._edits.spans if not one.rejected]

    @property
    def key(self) -> str:
        """Such as "E dorian"."""
        return str(self._key)

    @property
    def meter(self) -> str:
        """Such as "6/8", or "free"."""
        return str(self.rhythm.meter or FREE)

    @property
    def tempo_bpm(self) -> float | None:
        """Beats of the metre a minute; None in free rhythm."""
        return self.rhythm.tempo_bpm

    @property
    def sections(self) -> list[Section]:
        """`meter`, `tempo_bpm` and `key` are those of the longest."""
        return SECTIONS(self)

    @property
    def beats(self) -> list[Beat]:
        """Those of every measured section."""
        return BEATS(self)

    @property
    def scale_cents(self) -> list[float]:
        """The degrees of the scale, above its centre."""
        return SCALE_CENTS(self)

    @property
    def written_midi(self) -> Floats:
        """The pitch that each of `notes` is written at."""
        return WRITTEN_MIDI(self)

    @property
    def confidence(self) -> Floats:
        """For each of `notes`, from 0 to 1."""
        return self._confidence

    @cached_property
    def score(self) -> Score:
        """The music21 score, built on first use.

        Each note's `editorial` has its performed `onset_s`, `offset_s` and `midi`, its `cents`
        from the written pitch, its `confidence`, and its stretch of `contour`.
        """
        return SCORE(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write everything to one `.melograph` file, which `melograph.load` reopens."""
        SAVE(self, path)

    def _repr_html_(self) -> str:
        return VIEW(self)

    def __repr__(self) -> str:
        return f"<Transcription {self.title!r}: {len(self.notes)} notes, {self.key}, {self.meter}>"


SECTIONS: Supplied[[Transcription], list[Section]] = Supplied()
BEATS: Supplied[[Transcription], list[Beat]] = Supplied()
LYRICS: Supplied[[Transcription], list[str]] = Supplied()
SCALE_CENTS: Supplied[[Transcription], list[float]] = Supplied()
WRITTEN_MIDI: Supplied[[Transcription], Floats] = Supplied()
SCORE: Supplied[[Transcription], Score] = Supplied()
SAVE: Supplied[[Transcription, str | PathLike[str]], None] = Supplied()
VIEW: Supplied[[Transcription], str] = Supplied()
