"""An input's tonic: as given, from its corpus table, or estimated."""

from __future__ import annotations

from melograph.model.errors import MelographError
from melograph.model.tonic import RANGE_HZ, Tonic
from melograph.model.transcription import Transcription
from melograph.readers.tables.cells import number
from melograph.running.outputs import Outputs
from melograph.writing.intonation.tonic import estimate_tonic


def tonic_of(
    transcription: Transcription, row: dict[str, str], given_hz: float | None
) -> Tonic | None:
    """None if there is no melody to tell it from."""
    cell = row.get("tonic_hz") or row.get("tonic", "")
    listed_hz = number(cell)
    if given_hz is None and listed_hz == listed_hz:  # an empty cell is NaN
        if listed_hz is None or not RANGE_HZ[0] <= listed_hz <= RANGE_HZ[1]:
            raise MelographError(
                f"its tonic in the corpus table is {cell!r}. Give it in Hz, like 146.8."
            )
        given_hz = listed_hz
    return Tonic(given_hz, 1.0, "given") if given_hz else estimate_tonic(transcription)


def doubt_about(tonic: Tonic | None) -> str | None:
    if not (tonic and tonic.doubtful):
        return None
    advice = "Check it, and give it with --tonic or in a corpus table."
    return f"the tonic, {tonic.tonic_hz:.1f} Hz, is doubtful. {advice}"


def note_doubt(tonic: Tonic | None, outputs: Outputs, *, loud: bool) -> None:
    """A doubt is always on record, but only a `loud` one is told on the terminal."""
    if doubt := doubt_about(tonic):
        outputs.warnings.append(doubt)
        outputs.quiet |= set() if loud else {doubt}
