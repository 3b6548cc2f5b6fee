"""The rumba's steps on a score, each a public function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from melograph.analysis.rumba.plan import rumba_method
from melograph.commands.load import load
from melograph.commands.options import Music

if TYPE_CHECKING:
    from music21.stream import Part


def adapt_tempo(melody: Music, *, tempo_bpm: float | None = None) -> Part:
    """The melody with its values doubled or halved, so that its tempo is nearest 100 to 120.

    Args:
        melody: a path, a music21 stream or a `Transcription`.
        tempo_bpm: the tempo to come near instead, from 40 to 240.

    Raises:
        InputError: if the melody cannot be read.

    >>> from music21 import converter, tempo
    >>> slow = converter.parse("tinyNotation: 4/4 c4 d e f")
    >>> slow.measure(1).insert(0, tempo.MetronomeMark(number=55))
    >>> [note.quarterLength for note in adapt_tempo(slow).notes]
    [2.0, 2.0, 2.0, 2.0]
    """
    from melograph.analysis.rumba.streams import with_tempo

    return with_tempo(load(melody), rumba_method("default", tempo_bpm=tempo_bpm))


def adapt_rhythm(melody: Music, *, method: str = "default") -> Part:
    """The melody moved onto the quarters of 4/4, by section 6.1 of Roig et al. (2013).

    Args:
        melody: a path, a music21 stream or a `Transcription`.
        method: "default", or "paper" for the published rules alone.

    Raises:
        InputError: if the melody cannot be read, or has no notes.

    >>> from music21 import converter
    >>> dotted = converter.parse("tinyNotation: 4/4 c4. d4 e4. f1")
    >>> [note.offset for note in adapt_rhythm(dotted).notes]
    [0.0, 1.0, 3.0, 4.0]
    """
    from melograph.analysis.rumba.streams import with_rhythm

    return with_rhythm(load(melody), rumba_method(method))


def adapt_harmony(
    melody: Music,
    progression: str | Sequence[str] | None = None,
    *,
    key: str | None = None,
    method: str = "default",
) -> Part:
    """The melody fitted to chords, with their symbols, by section 6.2 of Roig et al. (2013).

    Args:
        melody: a path, a music21 stream or a `Transcription`.
        progression: a chord for each four quarters. The default is "Am G F E".
        key: of the chords, such as "Dm"; "auto" for the least shifting.
        method: "default", or "paper" for the published rules alone.

    Raises:
        InputError: if the melody cannot be read, or has no notes.
        OptionError: if a chord or the key is misspelt.

    >>> from music21 import converter
    >>> fitted = adapt_harmony(converter.parse("tinyNotation: 4/4 c#1 d#1"), "Am G")
    >>> [note.name for note in fitted.getElementsByClass("Note")]
    ['C', 'D']
    """
    from melograph.analysis.rumba.streams import with_harmony

    return with_harmony(load(melody), rumba_method(method, progression, key))
