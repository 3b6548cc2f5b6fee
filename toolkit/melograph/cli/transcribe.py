"""melograph transcribe"""

from __future__ import annotations

from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, started
from melograph.model.settings import Settings


@with_groups(running=Running, settings=reading)
def transcribe(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[
        str,
        option(
            "Output",
            "--to",
            "LIST",
            "Any of musicxml, ly, pdf, svg, midi, csv, labels, eaf, textgrid, svl, wav, png, "
            "html, melograph; or all, or none.",
        ),
    ] = "musicxml,csv,melograph",
    quarter_tones: Annotated[
        bool, option("Notation", "--quarter-tones", None, "Write quarter-tone accidentals.")
    ] = False,
    midi: Annotated[
        str, option("Output", "--midi", "AS", "MIDI as performed or written.")
    ] = "performed",
    wav: Annotated[
        str, option("Output", "--wav", "FROM", "Resynthesise the contour or the notes.")
    ] = "contour",
    beside: Annotated[
        bool, option("Output", "--beside", None, "Put the original in the WAV's left channel.")
    ] = False,
) -> None:
    """Transcribe to a score, with the pitch contour beside it.

    Example: melograph transcribe song.wav --to musicxml,pdf,png
    """
    from melograph.commands import analyses

    with started("transcribe", inputs, running, settings, to, describe) as (run, formats):
        document = run.perform(
            analyses.transcribing(
                run,
                formats,
                running.as_json,
                quarter_tones=quarter_tones,
                midi=midi,
                wav=wav,
                beside=beside,
            )
        )
    finish(document, running)


def describe(result: Record) -> str:
    pulse = (
        f"{result['meter']} at {result['tempo_bpm']:.0f} bpm"
        if result["tempo_bpm"]
        else "free rhythm"
    )
    found = f"{len(result['notes'])} notes, {result['key']}, {pulse}, "
    found += f"in the longest of {len(result['sections'])} sections, " * (
        len(result["sections"]) > 1
    )
    found += f"tuning {result['tuning_cents']:+.0f} cents"
    return f"{result['source']}{_lead(result)}, {found if result['notes'] else 'no notes'}"


def _lead(result: Record) -> str:
    if not result["lead"]:
        return ""
    return ", lead {lead} ({sung_s:.0f} s sung, {played_s:.0f} s played)".format_map(result)
