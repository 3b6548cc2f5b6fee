"""Patterns from whatever a user gives: files, a folder, typed notes, a stream or a stretch."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.search.pattern import FEWEST_NOTES, Pattern
from melograph.loading.inputs import find_inputs
from melograph.loading.loader import load_each, load_one
from melograph.model.errors import InputError, OptionError, UnrelatedFileError
from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.readers.tables.cells import number
from melograph.readers.typed_notes import looks_typed, typed_notes

ORNAMENT_S, CONSONANT_S = 0.1, 0.15


def load_patterns(given: Any, settings: Settings) -> tuple[list[Pattern], list[InputError]]:
    """Of the settings, only those about hearing apply to a pattern."""
    own = Settings(
        source=settings.source,
        lead=settings.lead,
        fmin_hz=settings.fmin_hz,
        fmax_hz=settings.fmax_hz,
    )
    if not isinstance(given, str | os.PathLike):
        music = load_one(given, own)
        return [Pattern.of(music.title, _notes_of(music), music.title)], []
    text = os.fspath(given)
    if not os.path.exists(text):
        if stretch := re.fullmatch(r"(.+)@([\d:.,]+)-([\d:.,]+)", text):
            start_s, end_s = number(stretch[2]), number(stretch[3])
            if start_s is None or end_s is None or not start_s < end_s:
                raise OptionError(f"{text} is no stretch of time. Write it like take.wav@12.5-16.")
            text, own = stretch[1], replace(own, start_s=start_s, end_s=end_s)
        elif looks_typed(text):
            try:
                return [Pattern.of(" ".join(text.split()), typed_notes(text), text)], []
            except InputError as error:
                raise OptionError(error.cause) from None
    return _from_files(text, own)


def _from_files(text: str, settings: Settings) -> tuple[list[Pattern], list[InputError]]:
    patterns: list[Pattern] = []
    failures, inputs = [], find_inputs([text])
    stems = [one.stem.name for one in inputs]
    for one in inputs:
        name = one.stem.name if stems.count(one.stem.name) == 1 else one.stem.as_posix()
        try:
            if one.error:
                raise InputError(one.given, one.error)
            for piece in load_each(Path(one.path), settings):
                patterns.append(Pattern.of(name + piece.label, _notes_of(piece.load()), one.given))
        except InputError as error:
            if not (one.walked and isinstance(error, UnrelatedFileError)):
                failures.append(error)
    if not patterns and not failures:
        failures.append(InputError(text, "the folder holds no patterns."))
    return patterns, failures


def _notes_of(music: Transcription) -> Notes:
    """A performance is cut down to its outline, as an expert would write it."""
    if music.source in ("score", "notes"):
        return music.notes
    line = music.notes.melody
    main = line.duration_s >= min(ORNAMENT_S, 0.5 * np.median(line.duration_s) if len(line) else 0)
    main |= main.sum() < FEWEST_NOTES
    onset_s, offset_s = line.onset_s[main], line.offset_s[main]
    following_s = np.append(onset_s[1:], np.inf)[: len(onset_s)]
    offset_s = np.where(following_s - offset_s < CONSONANT_S, following_s, offset_s)
    return Notes._of(np.c_[onset_s, offset_s, line.midi[main]])
