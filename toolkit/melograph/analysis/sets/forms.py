"""The forms that a tune may have, and the lengths of its parts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from melograph.model.errors import OptionError

LETTERS = "ABCDEFGH"
PHRASES = 4  # in a regular part; each is two bars of its eight
# One time through, with its share of tunes. These are judgements, not counts.
FORMS = {
    "AABB": 0.5, "AB": 0.12, "AABBCC": 0.11, "AABBCCDD": 0.04, "ABC": 0.03, "AAB": 0.03,
    "ABB": 0.02, "AABBCCDDEE": 0.012, "ABCD": 0.01, "AABBCCDDEEFF": 0.006, "AABBC": 0.006,
    "ABCDE": 0.004, "ABCDEF": 0.002, "AABC": 0.004, "ABBC": 0.002, "ABCC": 0.002,
    "ABBCC": 0.002, "AABCC": 0.002,
}  # fmt: skip
LONG_TURNS = {5: 0.003, 6: 0.004, 7: 0.003, 8: 0.012, 10: 0.002}  # phrases in a long B part
# By the eighths of a pulse, then of a part: the share of tunes, and a usual eighth in seconds.
LENGTHS = {
    2: {64: (0.5, 0.17), 32: (0.03, 0.24), 48: (0.02, 0.24), 96: (0.01, 0.24)},
    3: {48: (0.3, 0.19), 72: (0.04, 0.19), 36: (0.06, 0.19), 96: (0.03, 0.17)},
}


@dataclass(frozen=True)
class Kernel:
    form: str  # one time through; it comes round any number of times
    eighths: int  # in a regular part
    log_share: float
    turn_phrases: int = PHRASES  # in part B
    entry: int = 0  # the place in the form at which the recording joins it

    def phrases(self, letter: str) -> int:
        return self.turn_phrases if letter == "B" else PHRASES


def parse_forms(forms: str | Sequence[str]) -> tuple[str, ...]:
    listed = re.split(r"[,;\s]+", forms.strip()) if isinstance(forms, str) else list(forms)
    listed = [form.strip().upper() for form in listed if form.strip()]
    for form in listed or [""]:
        if not 2 <= len(form) <= 32 or not LETTERS.startswith("".join(dict.fromkeys(form))):
            raise OptionError(
                f"{form!r} is not a form. Give 2 to 32 parts, lettered from A in the order in "
                "which they first come, like AABB,AAB,ABAC."
            )
    # ABAB is AB, played twice.
    once = (form[: max((form * 2).index(form, 1), 2)] for form in listed)
    return tuple(dict.fromkeys(once))


def kernels_for(group: int, forms: Sequence[str] | None) -> list[Kernel]:
    shares = FORMS if forms is None else dict.fromkeys(forms, 1 / len(forms))
    kernels = []
    for eighths, (length_share, _) in LENGTHS[group].items():
        for form, share in shares.items():
            entries = range(len(form)) if share > 0.025 else [0]
            log_share = float(np.log(share * length_share))
            kernels += [Kernel(form, eighths, log_share, entry=entry) for entry in entries]
        if length_share > 0.1:
            kernels += [
                Kernel(form, eighths, float(np.log(share * length_share)), phrases)
                for form in ("AABB", "AAB")
                if form in shares
                for phrases, share in LONG_TURNS.items()
            ]
    return kernels
