"""A tonic as Python returns it, and in a notebook."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from melograph.commands.tonic.results import Centred
from melograph.model.tonic import Tonic
from melograph.notation.sargam import sargam_sheet
from melograph.pages.notebook import score, words
from melograph.running.results import Result
from melograph.running.runs import Run


def shown_tonic(run: Run, result: Result[Centred]) -> Tonic:
    return replace(result.found.tonic)._seen_as(partial(_view, run, result))


def _view(run: Run, result: Result[Centred]) -> str:
    from melograph.commands.transcribe.view import opening_plot

    music, tonic = run.music_of(result), result.found.tonic
    facts = (
        f"Tonic {tonic.tonic_hz:.1f} Hz, from the {tonic.basis}; confidence "
        f"{tonic.confidence:.2f}{', doubtful' * tonic.doubtful}."
    )
    return words(facts) + score(sargam_sheet(music, tonic.tonic_hz)) + opening_plot(music)
