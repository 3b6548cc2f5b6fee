"""Whether the right phrases are put together: python -m benchmarks.mining.grouping"""

from __future__ import annotations

import melograph
from benchmarks import data
from benchmarks.mining import phrases
from benchmarks.tables import method_name, print_table
from melograph.model.settings import METHODS


def main() -> None:
    music = data.transcribed(data.files("carnatic/koti-janmani/pitch.csv")[0], meter="free")
    truth, found = phrases.koti_janmani(), {}
    for method in METHODS:
        motifs = melograph.mine(music, tonic_hz=130.06, method=method)
        spans = [[(one.start_s, one.end_s) for one in own.occurrences] for own in motifs]
        found[method_name(method)] = spans
    found["Melograph's, all in one motif"] = [[span for own in found["Melograph"] for span in own]]
    print_table(
        {
            name: {"F of places": phrases.score(motifs, truth)["F"]}
            | {f"{what} of pairs": one for what, one in phrases.pair_score(motifs, truth).items()}
            for name, motifs in found.items()
        },
        "Method",
    )


if __name__ == "__main__":
    main()
