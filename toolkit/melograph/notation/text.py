"""Users' words, made safe to print."""

from __future__ import annotations

import re
import unicodedata


def printable(text: str) -> str:
    """One line, without the control characters and stray surrogates that XML forbids."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
    return unicodedata.normalize("NFC", re.sub(r"[\ud800-\udfff\ufffe\uffff]", "\ufffd", text))


def recording_name(given: str, tune: int | None) -> str:
    return given if tune is None else f"{given}, tune {tune}"
