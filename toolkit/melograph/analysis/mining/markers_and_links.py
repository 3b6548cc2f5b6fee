"""What motifs say about a collection: which mark a group, and which recordings they link."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from melograph.model.found.motif import Motif
from melograph.notation.text import recording_name


def _recordings(motif: Motif) -> list[str]:
    return sorted({recording_name(heard.input, heard.tune) for heard in motif.occurrences})


def markers(motifs: Sequence[Motif], groups: dict[str, str]) -> list[dict[str, Any]]:
    """For each motif of several recordings, the group that it is most peculiar to; surest first.

    `q` is Benjamini and Hochberg's, from the hypergeometric chance of so many in that group.
    """
    from scipy.stats import false_discovery_control, hypergeom

    sizes, rows = Counter(group for group in groups.values() if group), []
    for motif in motifs:
        held = Counter(groups[name] for name in _recordings(motif) if groups[name])
        if held.total() > 1:
            names = sorted(held)
            chances = hypergeom.sf(
                [held[name] - 1 for name in names],
                sizes.total(),
                [sizes[name] for name in names],
                held.total(),
            )
            group = names[int(chances.argmin())]
            rows.append(
                {
                    "motif": motif.id,
                    "group": group,
                    "recordings": held[group],
                    "of": sizes[group],
                    "elsewhere": held.total() - held[group],
                    "q": min(float(chances.min()) * len(sizes), 1),  # the best of several was taken
                }
            )
    adjusted = false_discovery_control(np.array([row["q"] for row in rows])) if rows else ()
    for row, q in zip(rows, adjusted, strict=True):
        row["q"] = float(f"{q:.3g}")
    return sorted(rows, key=lambda row: (row["q"], row["elsewhere"] - row["recordings"]))


def links(motifs: Sequence[Motif]) -> Counter[tuple[str, str]]:
    """How many motifs each two recordings share."""
    return Counter(pair for motif in motifs for pair in combinations(_recordings(motif), 2))
