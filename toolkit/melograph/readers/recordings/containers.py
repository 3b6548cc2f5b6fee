"""What the structure of a recording's file says, where decoders believe its header."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

_TAGS = (b"ID3", b"TAG", b"APETAGEX")
_STREAMED = 0x7F000000  # a recorder that streams leaves a length near 2 or 4 GB


class Stretch:
    """Part of a file, without its name, so that no decoder is chosen by a wrong extension."""

    def __init__(self, file: BinaryIO | Stretch, start: int = 0, stop: int | None = None) -> None:
        self._file, self._start, self._at = file, start, 0
        self.size: int = (file.seek(0, 2) if stop is None else stop) - start
        self.mended: dict[int, bytes] = {}  # what is read at these places, whatever is there

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = max((0, self._at, self.size)[whence] + offset, 0)
        return self._at

    def tell(self) -> int:
        return self._at

    def read(self, count: int = -1) -> bytes:
        data = self.at(self._at, self.size if count < 0 else count)
        self._at += len(data)
        return data

    def at(self, start: int, count: int) -> bytes:
        if start >= self.size:
            return b""
        self._file.seek(self._start + start)
        data = self._file.read(min(count, self.size - start))
        for place, new in self.mended.items():
            first, stop = max(place - start, 0), min(place + len(new) - start, len(data))
            if first < stop:
                data = (
                    data[:first] + new[start + first - place : start + stop - place] + data[stop:]
                )
        return data


def after_tags(file: Stretch) -> int:
    """Where the sound's own format begins, behind any ID3 tags and their padding."""
    at = 0
    while (head := file.at(at, 10))[:3] == b"ID3" and len(head) == 10:
        size = sum((byte & 127) << 7 * (3 - place) for place, byte in enumerate(head[6:]))
        at += 10 + size + 10 * bool(head[5] & 16)
        following = file.at(at, 2**16)
        at += len(following) - len(following.lstrip(b"\0")) if following[4:8] != b"ftyp" else 0
    return at


def links(file: Stretch) -> list[Stretch]:
    """The recordings that stand end to end in it: a chained Ogg, or WAV files that were joined."""
    starts, magic = [0], file.at(0, 4)
    if magic == b"OggS":
        opening = True
        for at, begins in _ogg_pages(file):
            starts += [at] * (begins and not opening)
            opening = begins
    while magic == b"RIFF" and (size := int.from_bytes(file.at(starts[-1] + 4, 4), "little")) > 36:
        following = re.match(rb"(?s)\0?(RIFF)....WAVE", file.at(starts[-1] + 8 + size, 13))
        if not following:
            break
        starts.append(starts[-1] + 8 + size + following.start(1))
    return [
        Stretch(file, start, stop)
        for start, stop in zip(starts, [*starts[1:], file.size], strict=True)
    ]


def _ogg_pages(file: Stretch) -> Iterator[tuple[int, bool]]:
    """Each page's place, and whether it begins a stream."""
    at = 0
    while len(head := file.at(at, 27 + 255)) >= 27:
        if head.startswith(b"OggS\0"):
            yield at, bool(head[5] & 2)
            at += 27 + head[26] + sum(head[27 : 27 + head[26]])
        else:  # a tag between two links
            found = file.at(at, 2**16).find(b"OggS\0")
            at += found if found > 0 else 2**16 - 4


def _chunks(file: Stretch, at: int, order: str) -> Iterator[tuple[bytes, int, int]]:
    """Each one's name, the place of its content, and its size."""
    while re.fullmatch(rb"[ -~]{4}", name := file.at(at, 4)) and at + 8 <= file.size:
        (size,) = struct.unpack(f"{order}I", file.at(at + 4, 4))
        yield name, at + 8, size
        at += 8 + size
        at += size % 2 and not file.at(at, 4).isalnum()  # not every writer pads


def _sound_follows(file: Stretch, at: int, order: str) -> bool:
    """Whether what comes after the declared sound is more of it, and no chunk, tag or padding."""
    if file.size - at < 256:
        return False
    for start in (at, at + 1):
        name, content, size = next(_chunks(file, start, order), (b"", 0, 0))
        known = name in (b"LIST", b"bext", b"iXML", b"cue ", b"id3 ")
        fits = re.fullmatch(rb"[A-Za-z_][\w ]{3}", name) and content + size <= file.size
        if known or fits or file.at(start, 8).startswith(_TAGS):
            return False
    return any(file.at(start, 2**20).strip(b"\0") for start in range(at, file.size, 2**20))


def wav_is_stale(file: Stretch) -> bool:
    """A recorder writes the length when it stops, which it cannot do if its battery dies."""
    magic = file.at(0, 4)
    if magic not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or file.at(8, 4) != b"WAVE":
        return False
    order, long_size = ">" if magic == b"RIFX" else "<", None
    for name, content, size in _chunks(file, 12, order):
        if name == b"ds64":
            long_size = int.from_bytes(file.at(content + 8, 8), "little")
        elif name == b"data":
            size = long_size if long_size is not None and size >= _STREAMED else size
            return _sound_follows(file, content + size, order)
    return False


def mend_aiff(file: Stretch) -> bool:
    """Put right a length that is stale, as a WAV's may be. Says whether it was."""
    if file.at(0, 4) != b"FORM" or file.at(8, 3) != b"AIF" or file.size >= 2**32:
        return False
    common = None
    for name, content, size in _chunks(file, 12, ">"):
        if name == b"COMM" and size >= 8:
            common = content
        elif name == b"SSND" and common and _sound_follows(file, content + max(size, 8), ">"):
            channels, _, bits = struct.unpack(">HIH", file.at(common, 8))
            frames = (file.size - content - 8) // max(channels * -(-bits // 8), 1)
            sizes = {4: file.size - 8, content - 4: file.size - content, common + 2: frames}
            file.mended = {place: value.to_bytes(4) for place, value in sizes.items()}
            return True
    return False


def is_truncated(file: Stretch) -> bool:
    """Whether an Ogg, MP4, Matroska or AVI file ends inside something whose size it gives."""
    head = file.at(0, 256)
    if head.startswith(b"OggS"):
        tail = file.at(max(file.size - 2**17, 0), 2**17)
        page = tail[max(tail.rfind(b"OggS\0"), 0) :]
        return len(page) < 27 or (
            page[:4] == b"OggS" and len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
        )
    if head.startswith(b"\x1aE\xdf\xa3") and 0 < (at := head.find(b"\x18S\x80g") + 4) < len(head):
        width = 9 - head[at].bit_length()
        unknown = (1 << 7 * width) - 1
        size = int.from_bytes(head[at : at + width]) & unknown
        return size != unknown and at + width + size > file.size
    if head[8:12] == b"AVI ":
        return file.size < int.from_bytes(head[4:8], "little") < _STREAMED
    at = 0
    while (
        head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide")
        and (box := file.at(at, 16))[4:8].isalnum()
    ):
        size = int.from_bytes(box[:4])
        size = int.from_bytes(box[8:]) if size == 1 else size
        if size < 8:
            break
        at += size
    return at > file.size


def mp3_counts_frames(file: Stretch) -> bool:
    """Only the first frame can. Elsewhere, such as in a tag, the same letters mean nothing."""
    first = file.at(after_tags(file), 48)
    return any(first[at : at + 4] in (b"Xing", b"Info", b"VBRI") for at in (13, 21, 36))
