"""An input's tonic: as given, from its corpus table, or estimated."""

from __future__ import annotations

from typing import Any

from melograph.loading.inputs import Input
from melograph.model.errors import MelographError
from melograph.model.tonic import NO_TONIC, RANGE_HZ, Tonic
from melograph.model.transcription import Transcription
from melograph.notation.sargam import sargam_sheet
from melograph.readers.tables.cells import number
from melograph.running.export import write_scores
from melograph.running.outputs import Outputs


def tonic_of(
    transcription: Transcription, row: dict[str, str], given_hz: float | None
) -> Tonic | None:
    """None if there is no melody to tell it from."""
    from melograph.transcriber.tonic import estimate_tonic

    cell = row.get("tonic_hz") or row.get("tonic", "")
    listed_hz = number(cell)
    if given_hz is None and listed_hz == listed_hz:  # an empty cell is NaN
        if listed_hz is None or not RANGE_HZ[0] <= listed_hz <= RANGE_HZ[1]:
            raise MelographError(
                f"its tonic in the corpus table is {cell!r}. Give it in Hz, like 146.8."
            )
        given_hz = listed_hz
    return Tonic(given_hz, 1.0, "given") if given_hz else estimate_tonic(transcription)


def doubt_about(tonic: Tonic) -> str:
    advice = "Check it, and give it with --tonic or in a corpus table."
    return f"the tonic, {tonic.tonic_hz:.1f} Hz, is doubtful. {advice}"


def tonic_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    given_hz: float | None,
    formats: tuple[str, ...],
) -> dict[str, Any]:
    if (tonic := tonic_of(transcription, one.row, given_hz)) is None:
        raise MelographError(NO_TONIC)
    outputs.warnings += [doubt_about(tonic)] * tonic.doubtful
    if formats:
        write_scores(sargam_sheet(transcription, tonic.tonic_hz), formats, outputs, ".sargam")
    return {
        "tonic_hz": tonic.tonic_hz,
        "confidence": tonic.confidence,
        "basis": tonic.basis,
        "doubtful": tonic.doubtful,
    }
