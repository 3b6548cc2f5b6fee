"""melograph transcribe"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from melograph.cli.options import (
    Inputs,
    Running,
    formats_option,
    option,
    reading,
    with_groups,
)
from melograph.commands.transcribe.request import TranscribeRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.commands.transcribe.results import Transcribed


@with_groups(running=Running, settings=reading)
def transcribe(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(TranscribeRequest)] = str(TranscribeRequest.to),
    quarter_tones: Annotated[
        bool, option("Notation", "--quarter-tones", None, "Write quarter-tone accidentals.")
    ] = False,
    midi: Annotated[
        str, option("Output", "--midi", "AS", "MIDI as performed or written.")
    ] = TranscribeRequest.midi,
    wav: Annotated[
        str, option("Output", "--wav", "FROM", "Resynthesise the contour or the notes.")
    ] = TranscribeRequest.wav,
    beside: Annotated[
        bool, option("Output", "--beside", None, "Put the original in the WAV's left channel.")
    ] = False,
) -> None:
    """Transcribe to a score, with the pitch contour beside it.

    Example: melograph transcribe song.wav --to musicxml,pdf,png
    """
    from melograph.cli.running import carry_out
    from melograph.commands.transcribe.work import Transcribe

    request = TranscribeRequest(
        to=to,
        quarter_tones=quarter_tones,
        midi=midi,
        wav=wav,
        beside=beside,
        contour=running.as_json,
    )
    carry_out(Transcribe, request, inputs, running, settings, describe)


def describe(found: Transcribed) -> list[str]:
    facts = [found.source, *["corrected"] * found.corrected]
    if lead := found.lead:
        facts.append(
            f"lead {lead.follows} ({lead.sung_s:.0f} s sung, {lead.played_s:.0f} s played)"
        )
    if not len(found.notes):
        return [", ".join([*facts, "no notes"])]
    pulse = f"{found.meter} at {found.tempo_bpm:.0f} bpm" if found.tempo_bpm else "free rhythm"
    facts += [f"{len(found.notes)} notes", found.key, pulse]
    if len(found.sections) > 1:
        facts.append(f"in the longest of {len(found.sections)} sections")
    return [", ".join([*facts, f"tuning {round(found.tuning_cents):+d} cents"])]
