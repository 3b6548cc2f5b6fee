"""One table for each score that was laid on a run's inputs."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from melograph.commands.transcribe.results import Transcribed
from melograph.render.score_tables import COLUMNS
from melograph.render.tables import write_records
from melograph.running.outputs import safe_name
from melograph.running.results import Conclusion, Record, Result
from melograph.running.runs import Run


@dataclass(frozen=True)
class ScoreTables(Conclusion):
    files: dict[str, str]

    def fields(self) -> Record:
        return {"files": self.files} if self.files else {}


def write_score_tables(run: Run, results: list[Result[Transcribed]]) -> dict[str, str]:
    """A row for each score note, verse and recording. Scores with the same notes share a table."""
    by_score = defaultdict(list)
    for result in results:
        if found := result.found.score_notes:
            by_score[found.laid.midi.tobytes(), found.laid.onset_q.tobytes()].append(
                (result, found)
            )
    outputs = run.whole("score-notes")
    for number, group in enumerate(by_score.values(), 1):
        own = dict.fromkeys(("input", *COLUMNS))
        header = list({name: 0 for result, _ in group for name in result.input.joined(own)})
        records = (
            result.input.joined(own | {"input": result.name} | record)
            for result, found in group
            for record in found.records()
        )
        label = f"{number}_{safe_name(Path(group[0][1].laid.name).stem)}".replace("-", "_")
        name, ending = (
            (f"score_notes_{label}", f".{label}.csv")
            if len(by_score) > 1
            else ("score_notes", ".csv")
        )
        outputs.write(name, ending, partial(write_records, header=header, records=records))
    return outputs.files
