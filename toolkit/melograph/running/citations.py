"""The publications behind each method."""

from __future__ import annotations

from collections.abc import Iterable

ROIG = (
    "Roig, C., Barbancho, I., Molina, E., Tardón, L. J. and Barbancho, A. M. (2013). Rumbator: a "
    "flamenco rumba cover version generator based on audio processing at note level. DAFx."
)
GULATI = (
    "Gulati, S., Serrà, J., Ishwar, V. and Serra, X. (2014). Mining melodic patterns in large "
    "audio collections of Indian art music. SITIS."
)
PANTELI = (
    "Panteli, M., Bittner, R., Bello, J. P. and Dixon, S. (2017). Towards the characterization "
    "of singing styles in world music. ICASSP."
)
SALAMON = (
    "Salamon, J. and Gómez, E. (2012). Melody extraction from polyphonic music signals using "
    "pitch contour characteristics. IEEE TASLP 20(6)."
)
MUSIC21 = (
    "Cuthbert, M. S. and Ariza, C. (2010). music21: a toolkit for computer-aided musicology and "
    "symbolic music data. ISMIR."
)
GOMEZ = (
    "Gómez, F., Pikrakis, A., Mora, J., Díaz-Báñez, J. M., Gómez, E., Escobar, F., Oramas, "
    "S. and Salamon, J. (2012). Automatic detection of melodic patterns in flamenco singing "
    "by analyzing polyphonic music recordings."
)
KELLY = (
    "Kelly, C., Gainza, M., Dorran, D. and Coyle, E. (2010). Locating tune changes and "
    "providing a semantic labelling of sets of Irish traditional tunes. ISMIR."
)
BY_SOURCE = {
    "solo": (
        "Nieradzik, L. (2025). SwiftF0: fast and accurate monophonic pitch detection. "
        "arXiv:2508.18440."
    ),
    "accompanied": SALAMON,
    "polyphonic": (
        "Bittner, R. M., Bosch, J. J., Rubinstein, D., Meseguer-Brocal, G. and Ewert, S. (2022). "
        "A lightweight instrument-agnostic model for polyphonic note transcription and "
        "multipitch estimation. ICASSP."
    ),
}


def citations(analyses: Iterable[str | None], sources: set[str], paper: bool) -> list[str]:
    """The papers of the `analyses`, and of how the `sources` were heard."""
    heard = BY_SOURCE | ({"solo": ROIG, "unison": SALAMON} if paper else {})
    used = [*analyses, *(heard.get(one) for one in sorted(sources))]
    return list(
        dict.fromkeys(
            filter(
                None,
                [*used, ROIG * (paper and bool(sources & {"accompanied", "pitch track"})), MUSIC21],
            )
        )
    )
