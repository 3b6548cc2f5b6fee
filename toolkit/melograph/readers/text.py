"""The one place where a document's bytes are unpacked and become text."""

from __future__ import annotations

import bz2
import codecs
import gzip
import re
import zlib
from pathlib import Path

from melograph.model.errors import InputError
from melograph.model.machine.files import check_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
GZIP = b"\x1f\x8b"
CODE_PAGES = (
    "cp1252 cp1250 cp1251 cp1254 cp1253 cp1257 cp1255 cp1256 mac_roman cp850 cp932 gbk cp949 cp950"
).split()


def read_bytes(path: Path, limit_bytes: int, *, head: bool = False) -> bytes:
    """The content, unpacked if need be. With `head`, the first `limit_bytes` of any length."""
    if not head:
        check_size(path, path.stat().st_size, limit_bytes)
    with path.open("rb") as file:
        session = re.match(rb"BZh\d1AY&SY", file.peek(10))  # Sonic Visualiser's and Tony's
        if file.peek(2)[:2] != GZIP and not session:
            return file.read(limit_bytes)
        try:
            with bz2.open(file) if session else gzip.open(file) as packed:
                size = 0
                # Measured before it is kept, so that a small file cannot fill the memory.
                while not head and size <= limit_bytes and (block := packed.read(2**22)):
                    size += len(block)
                check_size(path, size, limit_bytes, "unpacked, it is")
                packed.seek(0)
                return packed.read(limit_bytes if head else size)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                path, "this packed file is cut short or damaged. Copy it again."
            ) from error


def decode(raw: bytes, legacy: str | None = None) -> str:
    """Text with "\\n" line ends. `legacy` is the code page to try if the file is not Unicode."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if (
        not encoding
        and max(even, odd) > len(raw[:2000]) / 5
        and min(even, odd) < max(even, odd) / 10
    ):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = (
            raw.decode(encoding, "replace")
            if encoding
            else codecs.getincrementaldecoder("utf-8")().decode(raw)
        )
    except UnicodeDecodeError:
        text = raw.decode(page, "replace") if (page := _declared(raw) or legacy) else _guessed(raw)
    return re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a\0")


def _guessed(raw: bytes) -> str:
    """UTF-8 with stray bytes, or Western European, unless whole words are outside ASCII."""
    mixed = raw.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    if len(re.findall(r"[^\0-\x7f]", mixed)) >= 3 * strays:
        return re.sub(
            "[\udc80-\udcff]",
            lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"),
            mixed,
        )
    words = re.findall(rb"[ -~]?(?:[\x80-\xff][@-~]?){2,}[\x80-\xff]{2,}[@-~]?", raw[:100_000])
    if words and b"\0" not in raw[:2000]:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(words), cp_isolation=list(CODE_PAGES[1:])).best():
            return raw.decode(best.encoding, "replace")
    return raw.decode(CODE_PAGES[0], "replace")


def _declared(raw: bytes) -> str | None:
    match = re.search(rb"""(?:<\?xml[^>]*encoding=["']|abc-charset\s+)([\w-]+)""", raw[:4000])
    try:
        name = match and codecs.lookup(match[1].decode()).name
    except LookupError:
        return None
    return name if name and re.match(r"iso|cp|mac|koi|shift|euc|gb|big5", name) else None
